// Stores reactions' jobs: each once, and those of one sender's events in the order in which they were handed in.
import { type Event, reactingTo } from '../../bus/events/event.ts';
import type { EventLog } from '../../bus/events/event-log.ts';
import { PIECE_BYTES } from '../../bus/connection/message.ts';
import { retryWhileUnreachable } from '../../bus/connection/retry.ts';
import { encodeEvent } from '../../bus/events/publish.ts';
import type { KeyValueStore } from '../../bus/kv/store.ts';
import type { MasterConfig } from '../../config/master.ts';
import type { Log } from '../../data/log.ts';
import { type Fields, isDict } from '../../data/values/value.ts';
import { type Claim, claim } from './claims.ts';
import type { Launched } from '../guards/concurrency.ts';
import type { Pending, Trigger } from './pending.ts';
import type { Reaction } from '../rules/reaction.ts';

/** A job that only lacks its id. */
export interface Draft {
  /** The job's `new` event. */
  announce(jid: string): Event;
  /** Called if that event was stored by this call, and by no earlier one. */
  start?(announced: Event): void;
}

/** What the reactor needs from the engine that runs jobs. */
export interface Jobs {
  createJid(): string;
  /**
   * `reason` goes into the job's event. Throws a BrineError if the reaction cannot become a job, and gives
   * `undefined` if all its minions are spared.
   */
  draft(
    reaction: Reaction,
    cause: Event['cause'],
    reason: Fields,
    isSpared: (minion: string) => boolean,
  ): Draft | undefined;
}

export interface LauncherParts {
  readonly config: Pick<MasterConfig, 'keep_jobs_seconds'>;
  readonly events: EventLog;
  readonly claims: KeyValueStore;
  readonly jobs: Jobs;
  readonly log: Log;
  readonly signal: AbortSignal;
}

/** A reaction's job on its way into the log. */
interface Queued {
  readonly pending: Pending;
  readonly draft: Draft;
  /** Resolves when the reaction's key is claimed, or the job has left the queue for another reason. */
  ready: Promise<void>;
  isReady: boolean;
  claim?: Claim;
  readonly resolve: (launched: Launched) => void;
  readonly reject: (error: unknown) => void;
}

export class Launcher {
  readonly #parts: LauncherParts;
  /** By the sender of the event. */
  readonly #queues = new Map<string | null, Queued[]>();

  constructor(parts: LauncherParts) {
    this.#parts = parts;
  }

  /**
   * Resolves when the job is in the log, or the signal is aborted. The job leaves out the minions that are spared. It
   * takes its place in the order at once, and is stored only after `decided`, which is the storing of its guards' state.
   */
  async launch(pending: Pending, isSpared: (minion: string) => boolean, decided?: Promise<unknown>): Promise<Launched> {
    const { key, rule, event, reaction } = pending;
    const since = (event.made ?? event.time ?? Date.now()) / 1000;
    const reason = { tag: event.tag, rule, sls: reaction.sls, id: reaction.id, key, since };
    const draft = this.#parts.jobs.draft(reaction, reactingTo(event, reaction.sls), reason, isSpared);
    if (!draft) return 'none';
    return new Promise((resolve, reject) => {
      const job: Queued = { pending, draft, resolve, reject, isReady: false, ready: Promise.resolve() };
      job.ready = this.#claim(job, decided);
      const queue = this.#queues.get(event.sender);
      if (queue) queue.push(job);
      else void this.#drain(event.sender, [job]);
    });
  }

  /** Never rejects: a failure goes to the job. */
  async #claim(job: Queued, decided: Promise<unknown> | undefined): Promise<void> {
    const { claims, jobs } = this.#parts;
    const { key, event } = job.pending;
    const jid = jobs.createJid();
    try {
      await decided;
      job.claim = await this.#persist(async () => {
        const held = await claim(claims, key, { jid, seq: event.seq });
        return (await this.#mayHaveRun(held, event)) ? undefined : held;
      });
      if (!job.claim) job.resolve('known');
    } catch (error) {
      job.reject(error);
    }
    job.isReady = true;
  }

  /** Never rejects. */
  async #drain(sender: string | null, queue: Queued[]): Promise<void> {
    this.#queues.set(sender, queue);
    while (queue.length > 0) {
      await queue[0]?.ready;
      const firstUnready = queue.findIndex(({ isReady }) => !isReady);
      await this.#storeAll(queue.splice(0, firstUnready < 0 ? queue.length : firstUnready));
    }
    this.#queues.delete(sender);
  }

  /**
   * Jobs that are sent together reach the log in their order. None is sent while an earlier one is being tried again,
   * or while a large one travels in its pieces.
   */
  async #storeAll(jobs: readonly Queued[]): Promise<void> {
    const sent: (() => Promise<void>)[] = [];
    async function finishSent(): Promise<void> {
      for (const finish of sent.splice(0)) await finish();
    }
    for (const job of jobs) {
      if (!job.claim) continue;
      try {
        const announced = job.draft.announce(job.claim.jid);
        const goesAlone = Buffer.byteLength(encodeEvent(announced, null).body) > PIECE_BYTES;
        if (goesAlone) await finishSent();
        sent.push(this.#send(job, job.claim, announced));
        if (goesAlone) await finishSent();
      } catch (error) {
        job.reject(error);
      }
    }
    await finishSent();
  }

  /** Makes the first try. Gives the function that tries on until the job is settled, and that never rejects. */
  #send(job: Queued, held: Claim, announced: Event): () => Promise<void> {
    // A failure of the first try comes again in the second, where it is reported.
    const firstTry = this.#parts.signal.aborted ? undefined : this.#store(job, held, announced).catch(() => undefined);
    const finish = async (): Promise<Launched> => {
      let outcome = (await firstTry) ?? (await this.#persist(() => this.#store(job, held, announced)));
      while (typeof outcome === 'object') {
        const renewed = outcome;
        const event = job.draft.announce(renewed.jid);
        outcome = await this.#persist(() => this.#store(job, renewed, event));
      }
      return outcome ?? 'known';
    };
    return () => finish().then(job.resolve, job.reject);
  }

  /** Gives a new claim if the job's id turns out to be another job's. */
  async #store({ pending, draft }: Queued, held: Claim, announced: Event): Promise<Claim | Launched> {
    const { events, claims, jobs } = this.#parts;
    if ((await events.publishFirst(announced)) !== undefined) {
      draft.start?.(announced);
      return 'running';
    }
    const reason = (await (await events.last(announced.tag))?.open())?.get('reaction');
    if (isDict(reason) && reason.get('key') === pending.key) return 'known';
    return claim(claims, pending.key, { jid: jobs.createJid(), seq: pending.event.seq }, held.revision);
  }

  /** Whether the claim's job may have run and left the log since, so that the log could not refuse it again. */
  async #mayHaveRun({ earlier }: Claim, event: Trigger): Promise<boolean> {
    if (!earlier) return false;
    const { events, config } = this.#parts;
    // A minion has sent its event a second time. The first copy sees to the job.
    if (earlier.seq !== null && earlier.seq !== event.seq) return true;
    if (earlier.seq === null) {
      // Older claims do not name their event's place, but a second copy is stored after the claim was made.
      const keepMs = config.keep_jobs_seconds * 1000 || Infinity;
      if (earlier.time < (event.time ?? 0) && earlier.time < Date.now() - keepMs) return true;
    }
    return (await events.extent()).oldest > earlier.time;
  }

  #persist<T>(step: () => Promise<T>): Promise<T | undefined> {
    return retryWhileUnreachable("Storing a reaction's job", step, this.#parts.log, this.#parts.signal);
  }
}
