// For each event of the log: match, render, and hand the reactions to the policy. It is settled once their fate is stored.
import type { Cursor } from '../bus/cursor.ts';
import { createEvent, type Envelope } from '../bus/event.ts';
import { persist } from '../bus/persist.ts';
import type { ReactorEntry } from '../config/reactor.ts';
import { realClock } from '../data/clock.ts';
import { messageOf } from '../data/errors.ts';
import { listOf, record, text, withDefault } from '../data/types.ts';
import { dict } from '../data/value.ts';
import type { FileSource } from '../files/source.ts';
import type { Scene } from '../render/scene.ts';
import { reactionKey } from './claims.ts';
import { evaluate } from './evaluate.ts';
import type { Store } from './guards/store.ts';
import { Lanes } from './lanes.ts';
import { Launcher, type LauncherParts } from './launcher.ts';
import { faultOf, Notices } from './notices.ts';
import { Policy, type PolicyParts } from './policy.ts';
import { Rulebook } from './rulebook.ts';

export interface ReactorParts extends LauncherParts {
  readonly config: PolicyParts['config'] & { readonly reactor: readonly ReactorEntry[] };
  readonly cursor: Cursor;
  readonly store: Store;
  readonly files: FileSource;
  readonly sceneFor: (event: Envelope) => Promise<Scene>;
}

const REMEMBERED_WARNINGS = 1000;
const JOB_EVENT = /^salt\/(?:job|run|wheel)\/(\d+)\/(new$|ret)/;
const REACTION_JOB = record({ reaction: record({ key: text }), minions: withDefault(listOf(text), ['']) });

export class Reactor {
  readonly rulebook: Rulebook;
  readonly policy: Policy;
  readonly #parts: ReactorParts;
  readonly #lanes: Lanes;
  readonly #warned = new Set<string>();
  /** By file, the text that last rendered without a fault. */
  readonly #lastGood = new Map<string, string>();
  #lastRead = 0;

  constructor(parts: ReactorParts) {
    const { config, store, events, log, signal, cursor } = parts;
    const clock = realClock(signal);
    const notices = new Notices(clock, log, (notice) =>
      persist('Storing a notice', () => events.publish(notice), log, signal),
    );
    this.#parts = parts;
    this.rulebook = new Rulebook(config.reactor, store);
    this.policy = new Policy({ config, clock, store, notices, launcher: new Launcher(parts) });
    this.#lanes = new Lanes(
      (event) => this.#react(event),
      (event, failure) => {
        if (failure !== undefined) log.error(`Reacting to ${event.tag} failed: ${messageOf(failure)}`);
        // Steps give up when the signal is aborted, and the event must then come again.
        if (!signal.aborted) cursor.settle(event.seq);
      },
    );
  }

  /** Works until the signal is aborted. */
  async run(): Promise<void> {
    const { cursor, signal } = this.#parts;
    await this.policy.guards.restore();
    for await (const event of cursor.events(signal, (count) => this.#reportGap(count))) {
      this.#lastRead = event.seq;
      this.policy.meter.events++;
      if (this.policy.guards.slots.isWatching) await this.#followJobs(event);
      const isMatched = this.rulebook.rules.matching(event.tag).length > 0;
      if (isMatched || event.cause) this.policy.lineage.note(event);
      if (isMatched) await this.#lanes.add(event);
      else if (!signal.aborted) cursor.settle(event.seq);
    }
    await this.#lanes.idle();
    cursor.flush();
  }

  /** The events that are stored and not yet dealt with. */
  async backlog(): Promise<number> {
    const { next } = await this.#parts.events.extent();
    return this.#lanes.size + Math.max(0, next - Math.max(this.#lastRead + 1, this.#parts.cursor.next));
  }

  /** Renders the event's files in order, and gives the steps that store what came of them. */
  async #react(event: Envelope): Promise<Promise<void>[]> {
    const { files, log, signal, sceneFor } = this.#parts;
    const matching = this.rulebook.rules.matching(event.tag);
    const data = await persist('Reading an event', () => event.open(), log, signal);
    // A large body is stored apart from its event, and can leave the log before it.
    if (!data) return event.size === 0 && !signal.aborted ? [this.#reportLostBody(event, matching[0]?.tag ?? '')] : [];
    for (const tag of new Set(matching.map((rule) => rule.tag))) this.policy.countMatch(tag);
    const references = matching.flatMap((rule) => rule.files);
    const evaluations = await evaluate(
      references,
      { tag: event.tag, data },
      files,
      await sceneFor(event),
      this.#lastGood,
    );
    // A command that a template ran may have been cut short.
    if (signal.aborted) return [];
    return evaluations.flatMap(({ reference, sls, reactions, errors, warnings }) => {
      const rule = matching.find((each) => each.files.includes(reference))?.tag ?? '';
      for (const warning of warnings) this.#warnOnce(warning);
      return [
        ...errors.map((error) => this.policy.tell({ ...faultOf(error, sls), event, rule, sls })),
        ...reactions.map((reaction) => this.policy.offer({ key: reactionKey(event, reaction), rule, event, reaction })),
      ];
    });
  }

  /** Tells the `concurrency` guard when jobs begin and end. */
  async #followJobs(event: Envelope): Promise<void> {
    const { log, signal } = this.#parts;
    const { slots } = this.policy.guards;
    const [, jid, phase] = JOB_EVENT.exec(event.tag) ?? [];
    if (jid === undefined) return;
    if (phase === 'ret') return slots.ended(jid, [event.sender ?? '']);
    const job = REACTION_JOB.convert((await persist('Reading a job', () => event.open(), log, signal)) ?? null);
    if (job) await slots.began(job.reaction.key, jid, job.minions);
  }

  async #reportGap(dropped: number): Promise<void> {
    const { events, log, signal } = this.#parts;
    const reason = `${dropped} events left the log before the reactor had read them. See keep_events_seconds and keep_events_bytes.`;
    log.error(reason);
    const notice = createEvent('salt/limit/retention', dict({ dropped, reason }));
    await persist('Storing a notice', () => events.publish(notice), log, signal);
  }

  #reportLostBody(event: Envelope, rule: string): Promise<void> {
    const reason = "The event's data is not in the log. See keep_events_seconds and keep_events_bytes.";
    return this.policy.tell({ kind: 'error', event, rule, sls: '', reason });
  }

  #warnOnce(warning: string): void {
    if (this.#warned.has(warning) || this.#warned.size >= REMEMBERED_WARNINGS) return;
    this.#warned.add(warning);
    this.#parts.log.warning(warning);
  }
}
