// Gathers the master's figures for Prometheus, and finds out whether the master is ready to work. Neither waits long
// for a bus that is down, because that is when they are needed most.
import type { Sessions } from '../bus/connection/sessions.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import type { KeyValueStore } from '../bus/kv/store.ts';
import { messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { within } from '../data/time/clock.ts';
import { dict } from '../data/values/value.ts';
import type { AcceptedKeys } from '../jobs/dispatch/minion-cache.ts';
import type { Reactor } from '../reactor/reactor.ts';
import { exposition } from './exposition.ts';

export interface MonitorParts {
  readonly keys: AcceptedKeys;
  readonly sessions: Sessions;
  readonly events: EventLog;
  /** The readiness check writes to this, to see that the bus stores what it is given. */
  readonly bucket: KeyValueStore;
  readonly log: Log;
}

const TIMEOUT_MS = 3000;
const PROBE_ROW = 'probe';

export class Monitor {
  readonly #parts: MonitorParts;
  #lead: { reactor: Reactor; term: AbortSignal } | undefined;
  #probing: Promise<string | undefined> | undefined;

  constructor(parts: MonitorParts) {
    this.#parts = parts;
  }

  /** Notes that this master runs `reactor`, until `term` is aborted. */
  leads(reactor: Reactor, term: AbortSignal): void {
    this.#lead = { reactor, term };
  }

  /** Gives Prometheus' text. While the bus is down, the figures that come from it are left out. */
  async metrics(): Promise<string> {
    const { keys, sessions, log } = this.#parts;
    if (this.#lead?.term.aborted) this.#lead = undefined;
    const reactor = this.#lead?.reactor;
    const [connected, backlog] = await Promise.all([
      ifPrompt(sessions.connected(), log),
      ifPrompt(reactor?.backlog(), log),
    ]);
    const minions = { accepted: keys.accepted().length, connected: connected?.size };
    if (!reactor) return exposition(minions);
    const { metrics, guards } = reactor.policy;
    const { waiting, breakers } = guards.summary;
    return exposition({
      ...minions,
      reactor: { counters: metrics.registry, backlog, waiting, breakers: breakers.length },
    });
  }

  /** Says why the master cannot work, or gives `undefined` if it can. Callers at the same time share one check. */
  obstacle(): Promise<string | undefined> {
    this.#probing ??= this.#probe().finally(() => {
      this.#probing = undefined;
    });
    return this.#probing;
  }

  async #probe(): Promise<string | undefined> {
    const { events, bucket, log } = this.#parts;
    const attempt = (work: Promise<unknown>, problem: string): Promise<string | null> =>
      work.then(
        () => null,
        (error: unknown) => `${problem}: ${messageOf(error)}`,
      );
    const problems = await ifPrompt(
      Promise.all([
        attempt(bucket.put(PROBE_ROW, dict()), 'The bus does not take a write'),
        attempt(events.extent(), 'The event log cannot be reached'),
      ]),
      log,
    );
    if (!problems) return `The bus did not answer within ${TIMEOUT_MS / 1000} s.`;
    return problems.find((problem) => problem !== null);
  }
}

/** Gives `undefined` if the work fails, or takes too long. */
async function ifPrompt<T>(work: Promise<T> | undefined, log: Log): Promise<T | undefined> {
  let result: T | undefined;
  const settling = work?.then(
    (value) => {
      result = value;
    },
    (error: unknown) => log.warning(`A figure for the metrics is missing: ${messageOf(error)}`),
  );
  await within(TIMEOUT_MS, settling);
  return result;
}
