// The reactor's figures for Prometheus, as plain numbers. Unlike the tally, nothing sets them back.
import type { Notice } from './notices.ts';

export type Result = 'ran' | Notice['kind'];

export interface RuleMetrics {
  matched: number;
  readonly results: Map<Result, number>;
}

/** In seconds. */
const BOUNDS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600, Infinity];
/** Rules can be added and deleted without end, so those past this many are counted together. */
export const MAX_RULES = 2000;
export const OTHER_RULES = '(other)';

export class Delays {
  /** Each counts the delays up to its bound. */
  readonly buckets = BOUNDS.map((bound) => ({ bound, count: 0 }));
  count = 0;
  sum = 0;

  add(ms: number): void {
    // An event's time is that of a server, whose clock may be ahead.
    const seconds = Math.max(0, ms / 1000);
    for (const bucket of this.buckets) if (seconds <= bucket.bound) bucket.count++;
    this.count++;
    this.sum += seconds;
  }
}

export class ReactorMetrics {
  events = 0;
  readonly rules = new Map<string, RuleMetrics>();
  /** Apart, because a guard may delay a reaction on purpose. */
  readonly delays = { guarded: new Delays(), unguarded: new Delays() };

  matched(rule: string): void {
    this.#of(rule).matched++;
  }

  ended(rule: string, result: Result): void {
    const { results } = this.#of(rule);
    results.set(result, (results.get(result) ?? 0) + 1);
  }

  #of(rule: string): RuleMetrics {
    const name = this.rules.size < MAX_RULES || this.rules.has(rule) ? rule : OTHER_RULES;
    let metrics = this.rules.get(name);
    if (!metrics) this.rules.set(name, (metrics = { matched: 0, results: new Map() }));
    return metrics;
  }
}
