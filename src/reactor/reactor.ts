// The reactor reads every event of the log, matches its tag against the rules, renders the files that they name, and
// hands the reactions to the policy. An event is settled only once each of its reactions is a stored job, is held by a
// guard or has left a notice. After a crash the unsettled events come again, and their reaction keys keep any from
// running twice.
import { retryWhileUnreachable } from '../bus/connection/retry.ts';
import type { Cursor } from '../bus/events/cursor.ts';
import { createEvent, type Envelope } from '../bus/events/event.ts';
import type { ReactorEntry } from '../config/keys/reactor.ts';
import { messageOf } from '../data/errors/errors.ts';
import { LOGGERS } from '../data/log.ts';
import { listOf, record, text, withDefault } from '../data/schema/types.ts';
import { steadyClock } from '../data/time/steady-clock.ts';
import { supervise } from '../data/time/supervise.ts';
import { dict } from '../data/values/value.ts';
import type { FileSource } from '../files/source.ts';
import type { RenderContext } from '../render/context.ts';
import { EventClock, type Heard } from './event-time.ts';
import type { GuardStore } from './guards/store.ts';
import { reactionKey } from './launch/claims.ts';
import { Launcher, type LauncherParts } from './launch/launcher.ts';
import { faultOf, logFieldsOf, Notices } from './notices.ts';
import { Policy, type PolicyParts } from './policy.ts';
import { ActiveRules } from './rules/active-rules.ts';
import { evaluate } from './rules/evaluate.ts';
import { FileTexts } from './rules/file-texts.ts';
import { SenderQueues } from './sender-queues.ts';
import { fingerprintOf } from './storms.ts';

export interface ReactorParts extends LauncherParts {
  readonly config: PolicyParts['config'] & LauncherParts['config'];
  readonly rules: readonly ReactorEntry[];
  readonly cursor: Cursor;
  readonly store: GuardStore;
  readonly files: FileSource;
  readonly renderContextFor: (event: Envelope, sls: string) => Promise<RenderContext>;
}

interface Noted extends Envelope {
  readonly heard: Heard;
}

/** At its start the reactor reads this many settled events again, to learn their senders and causes. */
const RECALLED_EVENTS = 10_000;
/** A smaller difference between two clocks is only the time that it took to read them. */
const CLOCK_STEP_MS = 1000;
const REMEMBERED_WARNINGS = 1000;
const JOB_EVENT = /^salt\/(?:job|run|wheel)\/(\d+)\/(new$|ret)/;
const REACTION_JOB = record({ reaction: record({ key: text }), minions: withDefault(listOf(text), ['']) });

export class Reactor {
  readonly activeRules: ActiveRules;
  readonly policy: Policy;
  readonly #parts: ReactorParts;
  readonly #queues: SenderQueues<Noted>;
  readonly #eventClock = new EventClock();
  readonly #drift: () => number;
  /** This is how far the machine's clock was ahead of the log's, and the drift at the time of that measurement. */
  #skew: { readonly ms: number; readonly drift: number } | undefined;
  #isRestored = false;
  readonly #warned = new Set<string>();
  readonly #texts: FileTexts;
  #lastRead = 0;

  constructor(given: ReactorParts) {
    const parts = { ...given, log: given.log.child({ name: LOGGERS.reactor }) };
    const { config, store, events, log, signal, cursor } = parts;
    const clock = steadyClock(signal, (error) => log.error(`A guard's timer has failed: ${messageOf(error)}`));
    const drift = (): number => Date.now() - clock.now();
    this.#drift = drift;
    const notices = new Notices(clock, log, (notice) =>
      retryWhileUnreachable('Storing a notice', () => events.publish(notice), log, signal),
    );
    this.#parts = parts;
    this.#texts = new FileTexts(parts);
    this.activeRules = new ActiveRules(parts.rules, store);
    this.policy = new Policy({ config, clock, drift, store, notices, launcher: new Launcher(parts) });
    this.#queues = new SenderQueues(
      (event) => this.#react(event),
      (event, failure) => {
        if (failure !== undefined)
          log.child(logFieldsOf(event)).error(`Reacting to ${event.tag} failed: ${messageOf(failure)}`);
        // Steps give up when the signal is aborted, and the event must then come again.
        if (!signal.aborted) cursor.settle(event.seq);
      },
    );
  }

  /** Works until the signal is aborted. Rejects if the guards' stored state cannot be taken up. */
  async run(): Promise<void> {
    const { cursor } = this.#parts;
    await this.policy.guards.restore();
    this.#isRestored = true;
    await supervise('The reactor', () => this.#recall(), this.#parts);
    await supervise('The reactor', () => this.#follow(), this.#parts);
    await this.#queues.idle();
    cursor.flush();
  }

  /** No event before this sequence number is reacted to again, so the log need not keep the jobs before it. */
  get settledBefore(): number {
    return this.#isRestored ? Math.min(this.#parts.cursor.oldestOpen, this.policy.guards.oldestInHand) : 1;
  }

  async #recall(): Promise<void> {
    const { cursor, events, signal } = this.#parts;
    if (cursor.next === 1 || this.activeRules.entries.length === 0) return;
    const from = { seq: Math.max(1, cursor.next - RECALLED_EVENTS) };
    for await (const event of events.read({ from, signal, withoutData: true })) {
      if (event.seq >= cursor.next) return;
      this.#eventClock.note(event);
      if (event.cause) this.policy.lineage.note(event);
    }
  }

  async #follow(): Promise<void> {
    const { cursor, signal, log } = this.#parts;
    const { metrics, guards, lineage } = this.policy;
    for await (const event of cursor.events(signal, (count) => this.#reportGap(count))) {
      this.#lastRead = event.seq;
      metrics.countEvent();
      const heard = this.#eventClock.note(event);
      if (guards.limiter.isWatching)
        await this.#followJobs(event).catch((error: unknown) =>
          log.error(`The concurrency guard could not take note of ${event.tag}: ${messageOf(error)}`),
        );
      const isMatched = this.activeRules.rules.matching(event.tag).length > 0;
      if (isMatched || event.cause) lineage.note(event);
      if (isMatched) await this.#queues.add({ ...lineage.withFiles(event), heard });
      else if (!signal.aborted) cursor.settle(event.seq);
    }
  }

  /**
   * Gives how far this machine's clock is ahead of the one by which events are stored. It is measured anew after a
   * step.
   */
  async #measureSkew(): Promise<number> {
    const { events, log, signal } = this.#parts;
    const drift = this.#drift();
    if (this.#skew && Math.abs(drift - this.#skew.drift) < CLOCK_STEP_MS) return this.#skew.ms;
    const measure = async (): Promise<number> => {
      const asked = Date.now();
      const theirs = await events.now();
      // The server has read its clock at some time between the request and the answer.
      return Math.min(Math.max(theirs, asked), Date.now()) - theirs;
    };
    const ms = (await retryWhileUnreachable("Reading the log's clock", measure, log, signal)) ?? 0;
    this.#skew = { ms, drift };
    return ms;
  }

  /** The number of events that have been read, and whose reactions are not yet stored. */
  get inHand(): number {
    return this.#queues.size;
  }

  /** Counts the events that are stored and not yet dealt with. */
  async backlog(): Promise<number> {
    const { next } = await this.#parts.events.extent();
    return this.#queues.size + Math.max(0, next - Math.max(this.#lastRead + 1, this.#parts.cursor.next));
  }

  /** Renders the event's files in order, and gives the steps that store what came of them. */
  async #react(event: Noted): Promise<Promise<void>[]> {
    const { files, signal, renderContextFor } = this.#parts;
    const log = this.#parts.log.child(logFieldsOf(event));
    const matching = this.activeRules.rules.matching(event.tag);
    const data = await retryWhileUnreachable('Reading an event', () => event.open(), log, signal);
    // A large body is stored apart from its event, and can leave the log before it.
    if (!data) {
      const isBodyLost = event.size === 0 && !signal.aborted;
      return isBodyLost ? [this.#reportLostBody(event, matching[0]?.tag ?? '')] : [];
    }
    for (const tag of new Set(matching.map((rule) => rule.tag))) this.policy.countMatch(tag);
    const references = matching.flatMap((rule) => rule.files);
    const evaluations = await evaluate(
      references,
      { tag: event.tag, data, cause: event.cause },
      files,
      (sls) => renderContextFor(event, sls),
      this.#texts,
    );
    const skew = await this.#measureSkew();
    const { made, counted } = this.#eventClock.timesOf(event, data, event.heard);
    const isReactedTo = evaluations.some(({ reactions }) => reactions.length > 0);
    const fingerprint = isReactedTo ? fingerprintOf({ tag: event.tag, data }, event.sender) : undefined;
    const trigger = { ...event, time: event.time + skew, made: made + skew, counted: counted + skew, fingerprint };
    while (this.policy.guards.isCrowded) await this.policy.guards.room();
    // If the reactor is stopping, a command that a template ran may have been cut short, so the result is not used.
    if (signal.aborted) return [];
    return evaluations.flatMap(({ reference, sls, reactions, errors, warnings }) => {
      const rule = matching.find((each) => each.files.includes(reference))?.tag ?? '';
      for (const warning of warnings) this.#warnOnce(warning);
      return [
        ...errors.map((error) => this.policy.tell({ ...faultOf(error, sls), event, rule, sls })),
        ...reactions.map((reaction) =>
          this.policy.offer({ key: reactionKey(event, reaction), rule, event: trigger, reaction }),
        ),
      ];
    });
  }

  /** Tells the `concurrency` guard when jobs begin and end. */
  async #followJobs(event: Envelope): Promise<void> {
    const { log, signal } = this.#parts;
    const { limiter } = this.policy.guards;
    const [, jid, phase] = JOB_EVENT.exec(event.tag) ?? [];
    if (jid === undefined) return;
    if (phase === 'ret') return limiter.ended(jid, [event.sender ?? '']);
    const data = await retryWhileUnreachable('Reading a job', () => event.open(), log, signal);
    const job = REACTION_JOB.convert(data ?? null);
    if (job) await limiter.began(job.reaction.key, jid, job.minions);
  }

  async #reportGap(dropped: number): Promise<void> {
    const { events, log, signal } = this.#parts;
    const reason = `${dropped} events left the log before the reactor had read them. See keep_events_seconds and keep_events_bytes.`;
    log.error(reason);
    const notice = createEvent('salt/limit/retention', dict({ dropped, reason }));
    await retryWhileUnreachable('Storing a notice', () => events.publish(notice), log, signal);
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
