// What each rule has done since the reactor started.
import type { Notice } from './notices.ts';

export interface Counts {
  matched: number;
  ran: number;
  held: number;
  failed: number;
  last_error: string | null;
}

export class Tally {
  readonly #byRule = new Map<string, Counts>();

  of(rule: string): Counts {
    const counts = this.#byRule.get(rule) ?? { matched: 0, ran: 0, held: 0, failed: 0, last_error: null };
    this.#byRule.set(rule, counts);
    return counts;
  }

  note({ kind, rule, reason }: Notice): void {
    const counts = this.of(rule);
    if (kind !== 'error' && kind !== 'expired') return void counts.held++;
    counts.failed++;
    counts.last_error = reason;
  }

  clear(): void {
    this.#byRule.clear();
  }
}
