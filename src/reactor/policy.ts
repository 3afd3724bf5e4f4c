// Decides whether a reaction runs: silences, then the loop check, then its guards. Whatever stops it leaves a notice.
import type { MasterConfig } from '../config/master.ts';
import { driftOf, type Timekeeping } from '../data/time/steady-clock.ts';
import { checkDepth, Lineage } from './depth.ts';
import type { Launched } from './guards/concurrency.ts';
import { Guards } from './guards/guards.ts';
import { staleness } from './guards/max-age.ts';
import type { GuardStore } from './guards/store.ts';
import type { Launcher } from './launch/launcher.ts';
import type { Pending } from './launch/pending.ts';
import { ReactorMetrics } from './metrics.ts';
import { faultOf, type Notice, type Notices } from './notices.ts';
import { type Silence, Silences } from './silences.ts';
import { RuleStatistics } from './statistics.ts';
import { Storms, STORM } from './storms.ts';

export interface PolicyParts extends Timekeeping {
  readonly config: Pick<MasterConfig, 'reactor_max_depth' | 'reactor_max_guard_keys' | 'reactor_max_age'>;
  readonly store: GuardStore;
  readonly launcher: Pick<Launcher, 'launch'>;
  readonly notices: Pick<Notices, 'tell'>;
}

type Stop = Pick<Notice, 'kind' | 'reason' | 'more'>;

export class Policy {
  readonly guards: Guards;
  readonly silences: Silences;
  readonly statistics: RuleStatistics;
  readonly metrics = new ReactorMetrics();
  readonly lineage = new Lineage();
  readonly #storms = new Storms();
  readonly #parts: PolicyParts;

  constructor(parts: PolicyParts) {
    const { clock, drift, store, config } = parts;
    this.#parts = parts;
    this.statistics = new RuleStatistics({ now: () => this.#machineTime() });
    this.silences = new Silences(parts, store);
    this.guards = new Guards({
      clock,
      drift,
      store,
      maxKeys: config.reactor_max_guard_keys,
      launch: (pending, decided) => this.#launch(pending, decided),
      notify: ({ kind, pending, reason, guard }) =>
        this.#stop(pending, { kind, reason, more: { guard, minion: pending.event.sender } }),
    });
  }

  countMatch(rule: string): void {
    this.statistics.count(rule, 'matched');
    this.metrics.countMatch(rule);
  }

  /** Resolves once the outcome is stored. */
  async offer(pending: Pending): Promise<void> {
    const silence = this.silences.covering(pending);
    if (silence) return this.#silence(pending, silence);
    const { event } = pending;
    const verdict = checkDepth(event, this.#parts.config.reactor_max_depth);
    if (verdict === 'drop') return;
    if (verdict === 'go') return this.#guard({ ...pending, drift: driftOf(this.#parts) });
    const depth = event.cause?.depth ?? 0;
    const reason = `${depth} reactions led to this event, which is all that reactor_max_depth allows.`;
    return this.#stop(pending, { kind: 'loop', reason, more: { depth, chain: this.lineage.of(event) } });
  }

  tell(notice: Notice): Promise<void> {
    this.statistics.note(notice);
    this.metrics.countReaction(notice.rule, notice.kind);
    return this.#parts.notices.tell(notice);
  }

  async #guard(pending: Pending): Promise<void> {
    const stale = this.#staleness(pending, 0);
    if (stale) return this.#stop(pending, stale);
    return this.guards.offer(pending).catch((error) => this.#stop(pending, faultOf(error, pending.reaction.sls)));
  }

  #staleness({ event, reaction, drift = 0 }: Pending, excusedMs: number): Stop | undefined {
    const made = event.made ?? event.time;
    if (typeof made !== 'number') return undefined;
    // A step of the machine's clock while the reaction was held does not make its event older.
    const ageMs = this.#parts.clock.now() + drift - made;
    const reason = staleness(reaction.guard, this.#parts.config.reactor_max_age, ageMs, excusedMs);
    if (reason === undefined) return undefined;
    return { kind: 'held', reason, more: { guard: 'max_age', minion: event.sender } };
  }

  #machineTime(): number {
    return this.#parts.clock.now() + driftOf(this.#parts);
  }

  /**
   * Launches a reaction that has passed its guards. A silence may have begun meanwhile, and may cover some of its
   * minions.
   */
  async #launch(pending: Pending, decided: Promise<unknown> | undefined): Promise<Launched> {
    // The event may have grown old while its reaction waited for a slot, or for a master to start.
    const { guard } = pending.reaction;
    const stale = this.#staleness(pending, (guard?.debounce ?? 0) + (guard?.throttle ?? 0));
    if (stale) {
      await this.#stop(pending, stale);
      return 'none';
    }
    let silence = this.silences.covering(pending);
    const isSpared = (minion: string): boolean => {
      const found = this.silences.covering(pending, minion);
      silence ??= found;
      return found !== undefined;
    };
    try {
      const launched = silence ? 'none' : await this.#parts.launcher.launch(pending, isSpared, decided);
      if (launched === 'running') {
        this.#countRun(pending);
        await this.#reportStorm(pending);
      }
      if (silence && launched !== 'known') await this.#silence(pending, silence);
      return launched;
    } catch (error) {
      await this.#stop(pending, faultOf(error, pending.reaction.sls));
      return 'none';
    }
  }

  #countRun({ rule, event: { time }, reaction }: Pending): void {
    this.statistics.count(rule, 'ran');
    this.metrics.countReaction(rule, 'ran');
    if (typeof time === 'number') this.metrics.observeDelay(this.#machineTime() - time, reaction.guard !== null);
  }

  /** A reaction with a breaker is left to it: its author has said how often is too often. */
  async #reportStorm({ event, rule, reaction }: Pending): Promise<void> {
    if (event.fingerprint === undefined || reaction.guard?.breaker) return;
    if (!this.#storms.begins(reaction, event.fingerprint, event.made ?? this.#machineTime())) return;
    const { runs, guard, setting } = STORM;
    const reason = `${STORM.reason} Add '${guard}: ${setting}' under 'guard' to end that.`;
    const more = { minion: event.sender, runs, guard, setting };
    await this.#parts.notices.tell({
      kind: 'storm',
      event,
      rule,
      sls: reaction.sls,
      reaction: reaction.id,
      reason,
      more,
    });
  }

  #silence(pending: Pending, { id, reason, user, minion }: Silence): Promise<void> {
    const text = `${user} has silenced ${minion === null ? 'it' : `it for ${minion}`}: ${reason}`;
    return this.#stop(pending, { kind: 'silenced', reason: text, more: { silence: id } });
  }

  #stop({ event, rule, reaction }: Pending, why: Stop): Promise<void> {
    return this.tell({ ...why, event, rule, sls: reaction.sls, reaction: reaction.id });
  }
}
