// Runs the jobs that reach a minion, side by side and each at most once, and puts their returns in the outbox.
import type { Cause } from '../bus/event.ts';
import type { Outbox } from '../bus/outbox.ts';
import { within } from '../data/clock.ts';
import { messageOf } from '../data/errors.ts';
import { type Arguments, unpackArguments } from '../data/function.ts';
import type { Log } from '../data/log.ts';
import { type Dict, dict, isList } from '../data/value.ts';
import type { Order } from './job.ts';
import type { Ledger } from './ledger.ts';
import { failed, type Outcome, returnEvent } from './outcome.ts';

/** The job that a call belongs to. */
export interface Scope {
  readonly jid: string;
  readonly signal: AbortSignal;
  readonly cause: Cause | null;
  /** A reaction issued it, itself or through an orchestration. */
  readonly isReaction?: boolean;
  readonly progress?: (progress: Progress) => void;
}

/** How far a state run is. */
export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly current: string;
}

export interface WorkerParts {
  readonly id: string;
  readonly ledger: Ledger;
  readonly outbox: Pick<Outbox, 'add' | 'has'>;
  readonly log: Log;
  /** Never rejects. */
  readonly execute: (name: string, given: Arguments, scope: Scope) => Promise<Outcome>;
}

interface Running {
  readonly order: Order;
  readonly controller: AbortController;
  readonly done: Promise<void>;
  progress?: Progress;
}

const INTERRUPTED = {
  ...failed('The job was interrupted: the minion stopped while it ran. It was not run again.'),
  interrupted: true,
};

const STORE_AGAIN_MS = 1000;

export class Worker {
  readonly #parts: WorkerParts;
  readonly #running = new Map<string, Running>();
  /** Steps that store a return, for which the disk or the outbox had no room. */
  readonly #unstored = new Set<() => void>();
  #storeTimer: NodeJS.Timeout | undefined;
  #stopping = false;

  constructor(parts: WorkerParts) {
    this.#parts = parts;
  }

  /** Reports the jobs that the last process left half done. */
  recover(): void {
    for (const order of this.#parts.ledger.unfinished()) {
      if (this.#parts.outbox.has(order.returnId)) this.#parts.ledger.finish(order);
      else this.#report(order, INTERRUPTED, order.returnId);
    }
  }

  /** `now` is in seconds, on the master's clock. */
  take(order: Order, now: number): void {
    const { ledger, log } = this.#parts;
    if (this.#stopping || ledger.has(order.jid)) return;
    if (now > order.expires) return log.info(`Job ${order.jid} came after it had expired, and was not run.`);
    let returnId: string;
    try {
      returnId = ledger.begin(order);
    } catch (error) {
      return log.error(`Job ${order.jid} was not run, because its start cannot be recorded: ${messageOf(error)}`);
    }
    log.info(`Running job ${order.jid}: ${String(order.fun)}`);
    const controller = new AbortController();
    const done = this.#execute(order, controller.signal).then((outcome) => {
      this.#running.delete(order.jid);
      this.#report(order, outcome, returnId);
    });
    this.#running.set(order.jid, { order, controller, done });
  }

  running(): Dict[] {
    return Array.from(this.#running.values(), ({ order: { jid, fun, arg, tgt, tgt_type, user }, progress }) =>
      dict({ jid, fun, arg, tgt, tgt_type, user, ret: '', pid: process.pid, progress: progress && { ...progress } }),
    );
  }

  kill(jid: string, signal: NodeJS.Signals): boolean {
    this.#running.get(jid)?.controller.abort(signal);
    return this.#running.has(jid);
  }

  /** Takes no more jobs, gives those that run `graceMs` to finish, and interrupts the rest. */
  async stop(graceMs: number): Promise<void> {
    this.#stopping = true;
    const all = Promise.all(Array.from(this.#running.values(), ({ done }) => done));
    await within(graceMs, all);
    for (const { controller } of this.#running.values()) controller.abort('SIGTERM');
    await all;
    this.#storeAgain();
  }

  async #execute(order: Order, signal: AbortSignal): Promise<Outcome> {
    // The job counts as running before its function starts, and as ended when it is killed even if that goes on.
    await Promise.resolve();
    const killed = new Promise<Outcome>((resolve) =>
      signal.addEventListener('abort', () =>
        resolve(this.#stopping ? INTERRUPTED : failed(`The job was ended by ${String(signal.reason)}.`)),
      ),
    );
    const { jid, isReaction } = order;
    const progress = (now: Progress): void => {
      const running = this.#running.get(jid);
      if (running) running.progress = now;
    };
    return Promise.race([killed, this.#call(order, { jid, signal, cause: causeOf(order), isReaction, progress })]);
  }

  async #call({ fun, arg }: Order, scope: Scope): Promise<Outcome> {
    if (typeof fun === 'string') return this.#parts.execute(fun, unpackArguments(arg), scope);
    const values: Dict = new Map();
    let retcode = 0;
    for (const [index, name] of fun.entries()) {
      if (scope.signal.aborted) break;
      const own = arg[index];
      const outcome = await this.#parts.execute(name, unpackArguments(isList(own) ? own : []), scope);
      values.set(name, outcome.value);
      retcode = Math.max(retcode, outcome.retcode);
    }
    return { value: values, retcode };
  }

  #report(order: Order, outcome: Outcome, returnId: string): void {
    const { id, ledger, outbox, log } = this.#parts;
    let isInOutbox = false;
    const store = (): void => {
      try {
        if (!isInOutbox) outbox.add(returnEvent(id, order, outcome, causeOf(order), returnId), true);
      } catch (error) {
        const excuse = failed(`The job ran, but its return cannot be sent: ${messageOf(error)}`);
        outbox.add(returnEvent(id, { ...order, arg: [] }, excuse, causeOf(order), returnId), true);
      }
      isInOutbox = true;
      ledger.finish(order);
    };
    try {
      store();
    } catch (error) {
      log.error(`The return of job ${order.jid} cannot be stored, and waits for room: ${messageOf(error)}`);
      this.#unstored.add(store);
      this.#storeLater();
    }
  }

  #storeLater(): void {
    if (!this.#stopping) this.#storeTimer ??= setTimeout(() => this.#storeAgain(), STORE_AGAIN_MS);
  }

  #storeAgain(): void {
    clearTimeout(this.#storeTimer);
    this.#storeTimer = undefined;
    try {
      for (const store of this.#unstored) {
        store();
        this.#unstored.delete(store);
      }
    } catch {
      this.#storeLater();
    }
  }
}

const causeOf = ({ event, depth }: Order): Cause => ({ id: event, depth });
