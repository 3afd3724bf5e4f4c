// Decides when each job that a minion has taken may start. Fresh jobs start at once, side by side. The jobs of a backlog
// start one after another, so that "stop, then start" ends started. `process_count_max` bounds how many run at once.
import { equals } from '../../data/values/compare.ts';
import type { DispatchedJob } from '../job.ts';

/** How long the next job of a backlog waits for the one before it. */
const TURN_MS = 5000;
/** Turns are halved each time the line has waited this long, so that it cannot fall behind without bound. */
const PATIENCE_MS = 15_000;
/** After so many, a turn is as short as a timer can be. */
const MAX_HALVINGS = 13;
/** The last jobs of a backlog may be fresh, so order is kept for this long after one that had waited. */
const BACKLOG_TAIL_MS = 1000;
/** These only look at the minion or end its jobs, and must work however busy it is. */
const NEVER_WAITING = new Set([
  'test.ping',
  ...['find_job', 'running', 'is_running', 'kill_job', 'term_job', 'signal_job'].map((name) => `saltutil.${name}`),
]);

export interface Ticket {
  readonly job: DispatchedJob;
  /** The job, or the event behind it, has waited somewhere on its way. */
  readonly hasWaited: boolean;
  /** Starts the job, and resolves when it has ended. Never rejects. */
  readonly start: () => Promise<void>;
}

/** Reactions and typed commands each have a line, so that an operator does not wait behind a backlog of reactions. */
class Line {
  /** In order of arrival. The next job waits for one that is in a backlog. */
  readonly waiting = new Map<Ticket, { readonly isInBacklog: boolean; readonly since: number }>();
  /** The latest job that had waited before it came. */
  lastOfBacklog: Ticket | undefined;
  /** The job whose turn it is. */
  leader: { readonly ticket: Ticket; readonly timer: NodeJS.Timeout } | undefined;
  /** The jobs that still run although their turn is over. */
  readonly overdue = new Set<Ticket>();
  backlogUntil = 0;

  /** A job like one that has outrun its turn will too, so each of those halves its turn. */
  turnMsOf({ job }: Ticket, since: number): number {
    let halvings = Math.floor((performance.now() - since) / PATIENCE_MS);
    for (const other of this.overdue) {
      if (halvings >= MAX_HALVINGS) break;
      if (isSameCall(other.job, job)) halvings++;
    }
    return TURN_MS / 2 ** halvings;
  }

  /** A fresh job that has to wait behind a backlog keeps its order too. */
  hasBacklog(now: number): boolean {
    const last = this.lastOfBacklog;
    return now < this.backlogUntil || (last !== undefined && (this.waiting.has(last) || this.leader?.ticket === last));
  }
}

export class Admission {
  readonly #limit: number;
  readonly #commands = new Line();
  readonly #reactions = new Line();
  #running = 0;

  /** A limit of 0 or less is none. */
  constructor(limit: number) {
    this.#limit = limit > 0 ? limit : Infinity;
  }

  add(ticket: Ticket): void {
    const { fun, isReaction } = ticket.job;
    if (typeof fun === 'string' && NEVER_WAITING.has(fun)) {
      void ticket.start();
      return;
    }
    const line = isReaction ? this.#reactions : this.#commands;
    const now = performance.now();
    if (ticket.hasWaited) {
      line.lastOfBacklog = ticket;
      line.backlogUntil = now + BACKLOG_TAIL_MS;
    }
    line.waiting.set(ticket, { isInBacklog: line.hasBacklog(now), since: now });
    this.#admit();
  }

  /** Takes a job out of its line. Tells whether it was still waiting. */
  withdraw(ticket: Ticket): boolean {
    return this.#commands.waiting.delete(ticket) || this.#reactions.waiting.delete(ticket);
  }

  #admit(): void {
    for (const line of [this.#commands, this.#reactions]) {
      for (const [ticket, { isInBacklog, since }] of line.waiting) {
        if (this.#running >= this.#limit) return;
        if (line.leader && !isSameStateRun(line.leader.ticket.job, ticket.job)) break;
        line.waiting.delete(ticket);
        this.#start(line, ticket, isInBacklog && !line.leader ? line.turnMsOf(ticket, since) : undefined);
      }
    }
  }

  /** With `turnMs`, the rest of the line waits for the job for at most that long. */
  #start(line: Line, ticket: Ticket, turnMs: number | undefined): void {
    const endTurn = (): void => {
      line.overdue.add(ticket);
      line.leader = undefined;
      this.#admit();
    };
    if (turnMs !== undefined) line.leader = { ticket, timer: setTimeout(endTurn, turnMs) };
    this.#running++;
    void ticket.start().then(() => {
      this.#running--;
      line.overdue.delete(ticket);
      if (line.lastOfBacklog === ticket) line.lastOfBacklog = undefined;
      if (line.leader?.ticket === ticket) {
        clearTimeout(line.leader.timer);
        line.leader = undefined;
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
