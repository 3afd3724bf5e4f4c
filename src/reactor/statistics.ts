// Counts what each rule has done since the reactor started, and in each minute of the last hour, for `reactor.status`.
import type { Clock } from '../data/time/clock.ts';
import type { Notice } from './notices.ts';

export type Counted = 'matched' | 'ran' | 'held' | 'failed';
type Counts = Record<Counted, number>;

export type RuleStatus = Counts & {
  last_error: string | null;
  /** The history is oldest first, and has only the minutes in which something happened. */
  history: (Counts & { time: string })[];
};

interface RuleRecord {
  readonly total: Counts;
  /** The counts of each minute, by minutes since 1970. */
  readonly minutes: Map<number, Counts>;
  lastError: string | null;
}

const MINUTE_MS = 60_000;
const KEPT_MINUTES = 60;

const zero = (): Counts => ({ matched: 0, ran: 0, held: 0, failed: 0 });
const isKept = (minute: number, now: number): boolean => minute > now - KEPT_MINUTES && minute <= now;

export class RuleStatistics {
  readonly #clock: Pick<Clock, 'now'>;
  readonly #byRule = new Map<string, RuleRecord>();

  constructor(clock: Pick<Clock, 'now'>) {
    this.#clock = clock;
  }

  count(rule: string, what: Counted): void {
    const { total, minutes } = this.#sheet(rule);
    const now = this.#minute();
    let counts = minutes.get(now);
    if (!counts) {
      for (const minute of minutes.keys()) if (!isKept(minute, now)) minutes.delete(minute);
      counts = zero();
      minutes.set(now, counts);
    }
    counts[what]++;
    total[what]++;
  }

  note({ kind, rule, reason }: Pick<Notice, 'kind' | 'rule' | 'reason'>): void {
    const isFailure = kind === 'error' || kind === 'expired';
    this.count(rule, isFailure ? 'failed' : 'held');
    if (isFailure) this.#sheet(rule).lastError = reason;
  }

  of(rule: string): RuleStatus {
    const sheet = this.#byRule.get(rule);
    const now = this.#minute();
    const history = [...(sheet?.minutes ?? [])]
      .filter(([minute]) => isKept(minute, now))
      .sort(([a], [b]) => a - b)
      .map(([minute, counts]) => ({ time: new Date(minute * MINUTE_MS).toISOString(), ...counts }));
    return { ...(sheet?.total ?? zero()), last_error: sheet?.lastError ?? null, history };
  }

  clear(): void {
    this.#byRule.clear();
  }

  #minute(): number {
    return Math.floor(this.#clock.now() / MINUTE_MS);
  }

  #sheet(rule: string): RuleRecord {
    const sheet = this.#byRule.get(rule) ?? { total: zero(), minutes: new Map<number, Counts>(), lastError: null };
    this.#byRule.set(rule, sheet);
    return sheet;
  }
}
