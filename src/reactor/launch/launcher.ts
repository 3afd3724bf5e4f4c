// Stores the jobs of reactions. Each is stored once, and those of one sender's events in the order of those events.
import { PIECE_BYTES } from '../../bus/connection/message.ts';
import { retryWhileUnreachable } from '../../bus/connection/retry.ts';
import type { EventLog } from '../../bus/events/event-log.ts';
import { type Event, reactingTo } from '../../bus/events/event.ts';
import { encodeEvent } from '../../bus/events/publish.ts';
import type { KeyValueStore } from '../../bus/kv/store.ts';
import type { MasterConfig } from '../../config/master.ts';
import type { Log } from '../../data/log.ts';
import { type Fields, isDict } from '../../data/values/value.ts';
import type { Launched } from '../guards/concurrency.ts';
import { logFieldsOf } from '../notices.ts';
import type { Reaction } from '../rules/reaction.ts';
import { type Claim, claim } from './claims.ts';
import type { Pending, Trigger } from './pending.ts';

/** A job that only lacks its id. */
export interface Draft {
  /** Looks up what the job still depends on. It is called before `announce`, and again if the bus was unreachable. */
  prepare?(): Promise<void>;
  /** Makes the job's `new` event. */
  announce(jid: string): Event;
  /** Starts a job that runs on the master. It is called only by the launch that has stored the event. */
  start?(announced: Event): void;
}

/** What the reactor needs from the engine that runs jobs. */
export interface Jobs {
  createJid(): string;
  /**
   * Prepares a reaction's job, with `reason` in its event. It throws a BrineError if the reaction cannot become a job,
   * and gives `undefined` if a silence spares all its minions.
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
  /** Each sender of events has a queue of its own. */
  readonly #queues = new Map<string | null, Queued[]>();

  constructor(parts: LauncherParts) {
    this.#parts = parts;
  }

  /**
   * Resolves when the job is in the log, or the signal is aborted. The job leaves out the minions that are spared. It
   * is queued at once, and stored only after `decided`, which resolves when the state of its guards is stored.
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

  /** Claims the reaction's key. It never rejects: a failure goes to the job. */
  async #claim(job: Queued, decided: Promise<unknown> | undefined): Promise<void> {
    const { claims, jobs } = this.#parts;
    const { key, event } = job.pending;
    const jid = jobs.createJid();
    try {
      await decided;
      job.claim = await this.#retry(async () => {
        await job.draft.prepare?.();
        const held = await claim(claims, key, { jid, seq: event.seq });
        return (await this.#mayHaveRun(held, event)) ? undefined : held;
      });
      if (!job.claim) job.resolve('known');
    } catch (error) {
      job.reject(error);
    }
    job.isReady = true;
  }

  /** Stores one sender's jobs in order, as each becomes ready. It never rejects. */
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

  /** Makes the first attempt. Gives a function that keeps trying until the job is settled, and that never rejects. */
  #send(job: Queued, held: Claim, announced: Event): () => Promise<void> {
    // A failure of the first attempt comes again in the second, where it is reported.
    const first = this.#parts.signal.aborted ? undefined : this.#store(job, held, announced).catch(() => undefined);
    const finish = async (): Promise<Launched> => {
      let outcome = (await first) ?? (await this.#retry(() => this.#store(job, held, announced)));
      while (typeof outcome === 'object') {
        const renewed = outcome;
        const event = job.draft.announce(renewed.jid);
        outcome = await this.#retry(() => this.#store(job, renewed, event));
      }
      return outcome ?? 'known';
    };
    return () => finish().then(job.resolve, job.reject);
  }

  /** Stores the job's `new` event. If its id turns out to be another job's, this gives a claim with a new id. */
  async #store({ pending, draft }: Queued, held: Claim, announced: Event): Promise<Claim | Launched> {
    const { events, claims, jobs } = this.#parts;
    if ((await events.publishFirst(announced)) !== undefined) {
      this.#logLaunch(pending, held.jid);
      draft.start?.(announced);
      return 'running';
    }
    const reason = (await (await events.last(announced.tag))?.open())?.get('reaction');
    if (isDict(reason) && reason.get('key') === pending.key) return 'known';
    return claim(claims, pending.key, { jid: jobs.createJid(), seq: pending.event.seq }, held.revision);
  }

  #logLaunch({ event, reaction }: Pending, jid: string): void {
    const { log } = this.#parts;
    if (!log.isEnabled('debug')) return;
    log
      .child({ ...logFieldsOf(event), jid })
      .debug(`Reacting to ${event.tag} with '${reaction.id}' of ${reaction.sls}, as job ${jid}.`);
  }

  /** Tells whether the claim's job may have run and left the log since, so that the log could not refuse it again. */
  async #mayHaveRun({ earlier }: Claim, event: Trigger): Promise<boolean> {
    if (!earlier) return false;
    const { events, config } = this.#parts;
    // A minion has sent its event a second time, and the job is left to the first copy.
    if (earlier.seq !== null && earlier.seq !== event.seq) return true;
    if (earlier.seq === null) {
      // Claims of older releases have no sequence number, but a second copy is always stored after the claim was made.
      const keepMs = config.keep_jobs_seconds * 1000 || Infinity;
      if (earlier.time < (event.time ?? 0) && earlier.time < Date.now() - keepMs) return true;
    }
    return (await events.extent()).oldest > earlier.time;
  }

  #retry<T>(step: () => Promise<T>): Promise<T | undefined> {
    return retryWhileUnreachable("Storing a reaction's job", step, this.#parts.log, this.#parts.signal);
  }
}
