// Decides when each job that a minion has taken may start. Fresh jobs start at once, side by side. The jobs of a
// backlog start one after another, so that "stop, then start" ends started. `process_count_max` bounds how many run at
// once.
import { equals } from '../../data/values/compare.ts';
import type { DispatchedJob } from '../job.ts';

/** In a backlog, a job waits at most this long for the one before it. That time is the earlier job's turn. */
const TURN_MS = 5000;
/** A turn is halved each time the job has waited this long, so that the queue cannot fall behind without bound. */
const HALVE_EVERY_MS = 15_000;
/** After this many halvings, a turn is as short as a timer can be. */
const MAX_HALVINGS = 13;
/** The last jobs of a backlog may be fresh, so order is kept for this long after one that had waited. */
const BACKLOG_TAIL_MS = 1000;
/** These functions only look at the minion or end its jobs, and must work however busy it is. */
const NEVER_WAITING = new Set([
  'test.ping',
  ...['find_job', 'running', 'is_running', 'kill_job', 'term_job', 'signal_job'].map((name) => `saltutil.${name}`),
]);

export interface Ticket {
  readonly job: DispatchedJob;
  /** Whether the job, or the event that caused it, has waited somewhere on its way. */
  readonly hasWaited: boolean;
  /** Starts the job, and resolves when it has ended. Never rejects. */
  readonly start: () => Promise<void>;
}

/** Reactions and typed commands each have a queue, so that an operator does not wait behind a backlog of reactions. */
class StartQueue {
  /** The jobs that have not started, in order of arrival. A job that is part of a backlog holds up the next. */
  readonly waiting = new Map<Ticket, { readonly isInBacklog: boolean; readonly since: number }>();
  /** The latest job that had waited before it came. */
  lastOfBacklog: Ticket | undefined;
  /** The job whose turn it is. */
  current: { readonly ticket: Ticket; readonly timer: NodeJS.Timeout } | undefined;
  /** The jobs that still run although their turn is over. */
  readonly overdue = new Set<Ticket>();
  backlogUntil = 0;

  /**
   * Gives a job's turn. It is halved for each equal job that has outrun its own, because this one probably will too.
   */
  turnMsOf({ job }: Ticket, since: number): number {
    let halvings = Math.floor((performance.now() - since) / HALVE_EVERY_MS);
    for (const other of this.overdue) {
      if (halvings >= MAX_HALVINGS) break;
      if (isSameCall(other.job, job)) halvings++;
    }
    return TURN_MS / 2 ** halvings;
  }

  /** Tells whether a backlog is being worked off. A fresh job that arrives meanwhile becomes part of it. */
  hasBacklog(now: number): boolean {
    const last = this.lastOfBacklog;
    return now < this.backlogUntil || (last !== undefined && (this.waiting.has(last) || this.current?.ticket === last));
  }
}

export class Admission {
  readonly #limit: number;
  readonly #commands = new StartQueue();
  readonly #reactions = new StartQueue();
  #running = 0;

  /** At most `limit` jobs run at once. 0 or less means no limit. */
  constructor(limit: number) {
    this.#limit = limit > 0 ? limit : Infinity;
  }

  add(ticket: Ticket): void {
    const { fun, isReaction } = ticket.job;
    if (typeof fun === 'string' && NEVER_WAITING.has(fun)) {
      void ticket.start();
      return;
    }
    const queue = isReaction ? this.#reactions : this.#commands;
    const now = performance.now();
    if (ticket.hasWaited) {
      queue.lastOfBacklog = ticket;
      queue.backlogUntil = now + BACKLOG_TAIL_MS;
    }
    queue.waiting.set(ticket, { isInBacklog: queue.hasBacklog(now), since: now });
    this.#admit();
  }

  /** Takes a job out of its queue, and tells whether it was still waiting. */
  withdraw(ticket: Ticket): boolean {
    const queue = ticket.job.isReaction ? this.#reactions : this.#commands;
    return queue.waiting.delete(ticket);
  }

  #admit(): void {
    for (const queue of [this.#commands, this.#reactions]) {
      for (const [ticket, { isInBacklog, since }] of queue.waiting) {
        if (this.#running >= this.#limit) return;
        if (queue.current && !isSameStateRun(queue.current.ticket.job, ticket.job)) break;
        queue.waiting.delete(ticket);
        this.#start(queue, ticket, isInBacklog && !queue.current ? queue.turnMsOf(ticket, since) : undefined);
      }
    }
  }

  /** With `turnMs`, the rest of the queue waits for the job for at most that long. */
  #start(queue: StartQueue, ticket: Ticket, turnMs: number | undefined): void {
    const endTurn = (): void => {
      queue.overdue.add(ticket);
      queue.current = undefined;
      this.#admit();
    };
    if (turnMs !== undefined) queue.current = { ticket, timer: setTimeout(endTurn, turnMs) };
    this.#running++;
    void ticket.start().then(() => {
      this.#running--;
      queue.overdue.delete(ticket);
      if (queue.lastOfBacklog === ticket) queue.lastOfBacklog = undefined;
      if (queue.current?.ticket === ticket) {
        clearTimeout(queue.current.timer);
        queue.current = undefined;
      }
      this.#admit();
    });
  }
}

const isSameCall = (one: DispatchedJob, other: DispatchedJob): boolean =>
  equals(one.fun, other.fun) && equals(one.arg, other.arg);

/** Equal state runs that wait together share one run, so to hold each back would only multiply the work. */
function isSameStateRun(earlier: DispatchedJob, later: DispatchedJob): boolean {
  return typeof later.fun === 'string' && later.fun.startsWith('state.') && isSameCall(earlier, later);
}
