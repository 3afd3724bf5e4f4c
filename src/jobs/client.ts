// Issues a job from an operator's side, and gathers its returns.
import type { Cause } from '../bus/events/event.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import { UnreachableError } from '../data/errors/errors.ts';
import { anything, check, listOf, number, optional, record, text, withDefault } from '../data/schema/types.ts';
import { deadline, pause } from '../data/time/clock.ts';
import { isTruthy, type Value } from '../data/values/value.ts';
import type { Issued } from './dispatch/issue.ts';
import { type JobRequest, returnTag, type TargetSpec } from './job.ts';
import type { Progress } from './worker/worker.ts';

export interface Timeouts {
  /** After this many seconds, minions that have not returned are asked whether they still run the job. */
  readonly timeout: number;
  /** The minions get this many seconds to say so. */
  readonly gather: number;
  /** They are asked again after this many seconds. By default it is `timeout`. */
  readonly recheck?: number;
  /** This is told how far a state run is, each time that a minion says that it still runs. */
  readonly onProgress?: (progress: Progress, minion: string) => void;
}

export type Reply =
  | {
      readonly kind: 'return';
      readonly id: string;
      readonly value: Value;
      readonly retcode: number;
      readonly output: string | null;
    }
  | { readonly kind: 'silence'; readonly id: string; readonly connected: boolean };

const ISSUED = record({ jid: text, seq: number, minions: listOf(text), missing: listOf(text) });
const RETURN = record({ return: withDefault(anything, null), retcode: withDefault(number, 1), out: optional(text) });
const JOB_LIST = listOf(record({ jid: optional(text) }));
const RUNNING = record({ progress: record({ done: number, total: number, current: text }) });
/** A typed command never runs late: whatever the time-out, a minion must start it within this many seconds. */
const START_WITHIN = { least: 2, most: 10 };
/** A return may be on its way while its minion says that the job no longer runs, so it gets this long to arrive. */
const STRAGGLER_MS = 1000;

export class JobClient {
  readonly #master: MasterLink;
  readonly #user: string;
  readonly #cause: Cause | null;
  readonly #ownPillar: readonly string[];

  /** `ownPillar` becomes the `own_pillar` of each job. */
  constructor(master: MasterLink, user: string, cause: Cause | null = null, ownPillar: readonly string[] = []) {
    this.#master = master;
    this.#user = user;
    this.#cause = cause;
    this.#ownPillar = ownPillar;
  }

  async minions(target: TargetSpec): Promise<string[]> {
    return check(listOf(text), await this.#master.ask('minions.match', target), 'minions');
  }

  async connected(): Promise<Set<string>> {
    return new Set(check(listOf(text), await this.#master.ask('minions.connected'), 'minions'));
  }

  /** Narrows `target` to `size` of its connected minions, picked at random. As in Salt, 0 leaves it whole. */
  async subset(target: TargetSpec, size: number): Promise<TargetSpec> {
    if (size === 0) return target;
    const [matching, connected] = await Promise.all([this.minions(target), this.connected()]);
    const lots = matching.filter((id) => connected.has(id)).map((id) => ({ id, lot: Math.random() }));
    const drawn = lots.sort((a, b) => a.lot - b.lot).slice(0, size);
    return { tgt: drawn.map(({ id }) => id), tgt_type: 'list', delimiter: null };
  }

  /** Gives `undefined`, and issues nothing, if no minion matches. */
  async issue(request: Omit<JobRequest, 'user'>, timeout: number): Promise<Issued | undefined> {
    const answer = await this.#master.ask('jobs.issue', {
      ...request,
      user: this.#user,
      wait: startWithin(timeout),
      latest: Date.now() / 1000 + START_WITHIN.most,
      own_pillar: [...this.#ownPillar],
      cause: this.#cause && { ...this.#cause },
    });
    return answer === null ? undefined : check(ISSUED, answer, 'job');
  }

  /** Gives one reply for each minion, as they come. It waits for as long as a minion says that the job still runs. */
  async *gather(job: Issued, timeouts: Timeouts, signal?: AbortSignal): AsyncGenerator<Reply> {
    const awaited = new Set(job.minions);
    const done = deadline(Infinity, signal);
    let connected = new Set<string>();
    let failure: Error | undefined;
    void this.#waitForMinions(job.jid, awaited, timeouts, done.signal)
      .then((present) => {
        connected = present;
      })
      .catch((error: Error) => {
        failure = error;
      })
      .finally(done.release);
    try {
      yield* this.#returns(job, awaited, done.signal);
    } catch (error) {
      if (!(error instanceof UnreachableError)) throw error;
      const advice = `Job ${job.jid} was sent all the same. For its returns, run: salt-run jobs.lookup_jid ${job.jid}`;
      throw new UnreachableError(`${error.message} ${advice}`, { cause: error });
    } finally {
      done.release();
    }
    if (signal?.aborted) return;
    if (failure && awaited.size > 0) throw failure;
    for (const id of [...awaited, ...job.missing]) yield { kind: 'silence', id, connected: connected.has(id) };
  }

  /** Asks each minion for the ids of its jobs. One that does not answer within `seconds` is left out. */
  async running(minions: string[], seconds: number, signal: AbortSignal): Promise<Map<string, Set<string>>> {
    const running = new Map<string, Set<string>>();
    for await (const { id, value } of this.#probe(minions, 'saltutil.running', [], seconds, signal)) {
      const jobs = JOB_LIST.convert(value) ?? [];
      running.set(id, new Set(jobs.flatMap(({ jid }) => jid ?? [])));
    }
    return running;
  }

  /** Issues a short job, and gives the returns that come within `seconds`. */
  async *#probe(
    minions: string[],
    fun: string,
    arg: Value[],
    seconds: number,
    outer: AbortSignal,
  ): AsyncGenerator<Reply & { kind: 'return' }> {
    const job = await this.issue({ tgt: minions, tgt_type: 'list', delimiter: null, fun, arg }, seconds);
    if (!job) return;
    const { signal, release } = deadline(seconds * 1000, outer);
    try {
      yield* this.#returns(job, new Set(job.minions), signal);
    } finally {
      release();
    }
  }

  /** Takes each minion that returns out of `awaited`, and ends when none is left. */
  async *#returns(job: Issued, awaited: Set<string>, signal: AbortSignal): AsyncGenerator<Reply & { kind: 'return' }> {
    const selection = { from: { seq: job.seq }, tags: [returnTag(job.jid, '*')], signal };
    for await (const event of this.#master.events.follow(selection)) {
      const id = event.sender ?? '';
      const data = awaited.has(id) ? RETURN.convert((await event.open()) ?? null) : undefined;
      if (!data) continue;
      awaited.delete(id);
      yield { kind: 'return', id, value: data.return, retcode: data.retcode, output: data.out };
      if (awaited.size === 0) return;
    }
  }

  /** Resolves, with the connected minions, when none of `awaited` runs the job or could still start it. */
  async #waitForMinions(
    jid: string,
    awaited: ReadonlySet<string>,
    timeouts: Timeouts,
    signal: AbortSignal,
  ): Promise<Set<string>> {
    for (let seconds = timeouts.timeout; ; seconds = timeouts.recheck ?? seconds) {
      await pause(Math.max(seconds, START_WITHIN.least) * 1000, signal);
      if (signal.aborted) return new Set();
      const connected = await this.connected();
      const present = [...awaited].filter((id) => connected.has(id));
      if (present.length === 0) return connected;
      if (await this.#anyRuns(jid, present, timeouts, signal)) continue;
      await pause(STRAGGLER_MS, signal);
      return connected;
    }
  }

  async #anyRuns(
    jid: string,
    minions: string[],
    { gather: seconds, onProgress }: Timeouts,
    outer: AbortSignal,
  ): Promise<boolean> {
    for await (const { id, value, retcode } of this.#probe(minions, 'saltutil.find_job', [jid], seconds, outer)) {
      const progress = RUNNING.convert(value)?.progress;
      if (progress) onProgress?.(progress, id);
      if (retcode === 0 && isTruthy(value)) return true;
    }
    return false;
  }
}

const startWithin = (timeout: number): number => Math.min(Math.max(timeout, START_WITHIN.least), START_WITHIN.most);
