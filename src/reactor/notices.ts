// A reaction that does not run, or runs without end, leaves an event under salt/reactor/. When they are many, one sums
// up the rest.
import { causedBy, createEvent, type Event } from '../bus/events/event.ts';
import { messageOf, SourceError } from '../data/errors/errors.ts';
import type { Log, LogFields } from '../data/log.ts';
import type { Clock } from '../data/time/clock.ts';
import { dict, type Fields } from '../data/values/value.ts';

export interface Notice {
  readonly kind: 'error' | 'loop' | 'storm' | 'breaker' | 'held' | 'silenced' | 'expired';
  readonly event: Pick<Event, 'id' | 'tag' | 'cause'>;
  readonly rule: string;
  readonly sls: string;
  readonly reaction?: string;
  /** The reason is one sentence. It is logged too, so it must hold no argument of a job. */
  readonly reason: string;
  readonly more?: Fields;
}

const MAX_ERROR_LENGTH = 8000;
const WINDOW_MS = 10_000;
/** Within one window, this many notices of each kind and file are sent singly. */
const TOLD_SINGLY = 20;
const IDS_IN_SUMMARY = 1000;
const LEVELS = {
  error: 'error',
  loop: 'warning',
  storm: 'warning',
  breaker: 'warning',
  expired: 'warning',
  held: 'debug',
  silenced: 'debug',
} as const;

interface Window {
  count: number;
  last: Notice;
  readonly events: string[];
}

/**
 * Turns an error into a notice's fields. `sls` is the file that the rule names; the fault may lie in one that it
 * imports.
 */
export function faultOf(error: unknown, sls: string): Pick<Notice, 'kind' | 'reason' | 'more'> {
  const { file, line, reason, message } = error instanceof SourceError ? error : new SourceError(messageOf(error), sls);
  const more = { file, line: line ?? null, error: message.slice(0, MAX_ERROR_LENGTH) };
  return {
    kind: 'error',
    reason: `${file}${line === undefined ? '' : `, line ${line}`}: ${reason}`.slice(0, MAX_ERROR_LENGTH),
    more,
  };
}

/** Gives the fields of the log lines about an event. The master's own events have no minion. */
export function logFieldsOf({ tag, sender }: { readonly tag: string; readonly sender?: string | null }): LogFields {
  return { tag, minion: sender ?? undefined };
}

export class Notices {
  readonly #clock: Clock;
  readonly #log: Log;
  readonly #publish: (event: Event) => Promise<unknown>;
  readonly #windows = new Map<string, Window>();

  constructor(clock: Clock, log: Log, publish: (event: Event) => Promise<unknown>) {
    this.#clock = clock;
    this.#log = log;
    this.#publish = publish;
  }

  async tell(notice: Notice): Promise<void> {
    const key = `${notice.kind} ${notice.sls}`;
    const window = this.#windows.get(key) ?? { count: 0, last: notice, events: [] };
    window.count++;
    if (window.count === 1) {
      this.#windows.set(key, window);
      this.#clock.at(this.#clock.now() + WINDOW_MS, () => this.#sumUp(key, window));
    }
    if (window.count <= TOLD_SINGLY) return this.#fire(notice, {});
    window.last = notice;
    if (window.events.length < IDS_IN_SUMMARY) window.events.push(notice.event.id);
  }

  async #sumUp(key: string, { count, last, events }: Window): Promise<void> {
    this.#windows.delete(key);
    if (count > TOLD_SINGLY) await this.#fire(last, { count: count - TOLD_SINGLY, events });
  }

  async #fire(
    { kind, event, rule, sls, reaction, reason, more }: Notice,
    summary: { count?: number; events?: string[] },
  ): Promise<void> {
    const others = summary.count === undefined ? '' : ` (the last of ${summary.count} more)`;
    const named = reaction === undefined ? '' : ` with '${reaction}'`;
    const log = this.#log.child(logFieldsOf(event));
    log[LEVELS[kind]](`Reacting to ${event.tag}${named}, ${kind}${others}: ${reason}`);
    // Notices about reactions to notices could feed on one another. A breaker's is safe, because it opens only once.
    if (event.tag.startsWith('salt/reactor/') && kind !== 'breaker') return;
    const data = dict({ tag: event.tag, rule, sls, reaction, reason, ...more, ...summary });
    await this.#publish(createEvent(`salt/reactor/${kind}`, data, causedBy(event)));
  }
}
