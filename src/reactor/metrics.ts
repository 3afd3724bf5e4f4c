// The reactor's counters for Prometheus. They only ever grow, whereas `reactor.reset` can clear the rules' statistics.
import { Counter, Histogram, Registry } from 'prom-client';
import type { Notice } from './notices.ts';

/** These are the upper bounds of the histogram's buckets, in seconds. */
const DELAY_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600];
/** Rules can be added and deleted without end, so those past this many are counted together. */
export const MAX_RULES = 2000;
export const OTHER_RULES = '(other)';

export class ReactorMetrics {
  readonly registry = new Registry();
  readonly #rules = new Set<string>();
  readonly #events = new Counter({
    name: 'brine_events_total',
    help: 'Events that the reactor has read from the log.',
    registers: [this.registry],
  });
  readonly #matches = new Counter({
    name: 'brine_rule_matches_total',
    help: 'Events that matched a rule.',
    labelNames: ['rule'],
    registers: [this.registry],
  });
  readonly #reactions = new Counter({
    name: 'brine_reactions_total',
    help: 'Reactions, by rule and outcome.',
    labelNames: ['rule', 'outcome'],
    registers: [this.registry],
  });
  /** Guarded reactions are counted apart, because a guard may delay a reaction on purpose. */
  readonly #delays = new Histogram({
    name: 'brine_reaction_delay_seconds',
    help: "Time from the storing of an event to the storing of its reaction's job.",
    labelNames: ['guarded'],
    buckets: DELAY_BUCKETS,
    registers: [this.registry],
  });

  constructor() {
    this.#delays.zero({ guarded: 'false' });
    this.#delays.zero({ guarded: 'true' });
  }

  countEvent(): void {
    this.#events.inc();
  }

  countMatch(rule: string): void {
    this.#matches.inc({ rule: this.#labelOf(rule) });
  }

  countReaction(rule: string, outcome: 'ran' | Notice['kind']): void {
    const label = this.#labelOf(rule);
    this.#reactions.inc({ rule: label, outcome });
  }

  observeDelay(ms: number, isGuarded: boolean): void {
    // An event's time is that of a server, whose clock may be ahead.
    this.#delays.observe({ guarded: String(isGuarded) }, Math.max(0, ms / 1000));
  }

  #labelOf(rule: string): string {
    if (this.#rules.has(rule)) return rule;
    if (this.#rules.size >= MAX_RULES) return OTHER_RULES;
    this.#rules.add(rule);
    // A rule can have an outcome without a match, for a reaction from before a restart. Its matches then show as 0.
    this.#matches.inc({ rule }, 0);
    return rule;
  }
}
