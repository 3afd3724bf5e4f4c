// Stores reactions' jobs: each once, and in the order in which they were handed in, without waiting for one another.
import { type Event, reactingTo } from '../bus/event.ts';
import type { EventLog } from '../bus/event-log.ts';
import { persist } from '../bus/persist.ts';
import type { Table } from '../bus/table.ts';
import type { Log } from '../data/log.ts';
import { type Fields, isDict } from '../data/value.ts';
import { type Claim, claim } from './claims.ts';
import type { Launched } from './guards/slots.ts';
import type { Pending } from './pending.ts';
import type { Reaction } from './reaction.ts';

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
  readonly events: EventLog;
  readonly claims: Table;
  readonly jobs: Jobs;
  readonly log: Log;
  readonly signal: AbortSignal;
}

export class Launcher {
  readonly #parts: LauncherParts;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(parts: LauncherParts) {
    this.#parts = parts;
  }

  /** Resolves when the job is in the log, or the signal is aborted. The job leaves out the minions that are spared. */
  async launch({ key, rule, event, reaction }: Pending, isSpared: (minion: string) => boolean): Promise<Launched> {
    const { jobs, claims } = this.#parts;
    const draft = jobs.draft(
      reaction,
      reactingTo(event),
      { tag: event.tag, rule, sls: reaction.sls, id: reaction.id, key },
      isSpared,
    );
    if (!draft) return 'none';
    const jid = jobs.createJid();
    const claiming = this.#persist(async () => this.#unlessForgotten(await claim(claims, key, jid)));
    // Whoever awaits this turn first goes on first, so the next launch publishes after this one.
    const turn = this.#turn.then(() => claiming);
    this.#turn = turn.catch(() => undefined);
    let outcome: Claim | Launched | undefined = await turn;
    while (typeof outcome === 'object') outcome = await this.#store(key, outcome, draft);
    return outcome ?? 'known';
  }

  /** Gives a new claim if the job's id turns out to be another job's. */
  async #store(key: string, held: Claim, draft: Draft): Promise<Claim | Launched | undefined> {
    const { events, claims, jobs } = this.#parts;
    const announced = draft.announce(held.jid);
    return this.#persist(async (): Promise<Claim | Launched> => {
      if ((await events.publishFirst(announced)) !== undefined) {
        draft.start?.(announced);
        return 'running';
      }
      const reason = (await (await events.last(announced.tag))?.open())?.get('reaction');
      return isDict(reason) && reason.get('key') === key
        ? 'known'
        : claim(claims, key, jobs.createJid(), held.revision);
    });
  }

  /** If the log no longer reaches back to the claim, the job may have run and been dropped from it since. */
  async #unlessForgotten(held: Claim): Promise<Claim | undefined> {
    return held.since !== undefined && (await this.#parts.events.extent()).oldest > held.since ? undefined : held;
  }

  #persist<T>(step: () => Promise<T>): Promise<T | undefined> {
    return persist("Storing a reaction's job", step, this.#parts.log, this.#parts.signal);
  }
}
