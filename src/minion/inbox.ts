// The jobs that arrive over one connection. It passes them on in the order of the log, each with the master's time.
import { record } from '../data/types.ts';
import type { Dict } from '../data/value.ts';
import { DISPATCHED, type DispatchedOrder } from '../jobs/job.ts';
import type { MasterClock } from './master-clock.ts';

const AN_ORDER = record(DISPATCHED);
/** A job whose cause is older than this is part of a backlog. */
const FRESH_SECONDS = 1;

export interface InboxParts {
  readonly clock: MasterClock;
  /** Reads the master's clock anew. */
  readonly readClock: () => Promise<void>;
  /** Whether the job has been taken before, so that nothing is left to decide. */
  readonly isKnown: (jid: string) => boolean;
  readonly take: (order: DispatchedOrder, now: number, hasWaited: boolean) => void;
  /** Called when the jobs that are held cannot be judged. The master sends them again over the next connection. */
  readonly onFailure: (error: unknown) => void;
}

export class Inbox {
  readonly #parts: InboxParts;
  /**
   * A new job may arrive before those that have waited, so all are held until `open`. After that only those are
   * held that cast doubt on the clock, while it is read.
   */
  #held: DispatchedOrder[] | undefined = [];
  #isOpen = false;
  #holdsReaction = false;

  constructor(parts: InboxParts) {
    this.#parts = parts;
  }

  add(job: Dict): void {
    const order = AN_ORDER.convert(job);
    if (!order || this.#parts.isKnown(order.jid)) return;
    const mustKeepOrder = order.isReaction && this.#holdsReaction;
    if (this.#isOpen && this.#parts.clock.isTrustedFor(order) && !mustKeepOrder) {
      this.#pass(order, false);
      return;
    }
    this.#holdsReaction ||= order.isReaction;
    if (this.#held) {
      this.#held.push(order);
      return;
    }
    this.#held = [order];
    this.#release(false).catch(this.#parts.onFailure);
  }

  /** Call it when the master has sent the jobs that waited for this minion. */
  open(): Promise<void> {
    return this.#release(true);
  }

  async #release(haveWaited: boolean): Promise<void> {
    const { clock, readClock } = this.#parts;
    while (this.#held?.length) {
      const orders = this.#held.splice(0).sort((a, b) => a.seq - b.seq);
      if (!orders.every((order) => clock.isTrustedFor(order))) await readClock();
      for (const order of orders) this.#pass(order, haveWaited);
    }
    this.#held = undefined;
    this.#holdsReaction = false;
    this.#isOpen = true;
  }

  #pass(order: DispatchedOrder, hasWaited: boolean): void {
    const now = this.#parts.clock.latest();
    this.#parts.take(order, now, hasWaited || now - (order.since ?? now) > FRESH_SECONDS);
  }
}
