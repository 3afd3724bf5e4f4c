// A reaction that does not run leaves an event under salt/reactor/.
import { causedBy, createEvent, type Envelope } from '../bus/event.ts';
import type { EventLog } from '../bus/event-log.ts';
import { persist } from '../bus/persist.ts';
import { messageOf, SourceError } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import { dict, type Fields } from '../data/value.ts';
import type { Reaction } from './reaction.ts';

const MAX_ERROR_LENGTH = 8000;
const REMEMBERED_WARNINGS = 1000;

export class Notices {
  readonly #events: EventLog;
  readonly #log: Log;
  readonly #signal: AbortSignal;
  readonly #warned = new Set<string>();

  constructor(events: EventLog, log: Log, signal: AbortSignal) {
    this.#events = events;
    this.#log = log;
    this.#signal = signal;
  }

  /** `sls` is the file that the rule names. The fault may lie in one that it imports. */
  async error(event: Envelope, sls: string, error: unknown, reaction?: Reaction): Promise<void> {
    const fault = error instanceof SourceError ? error : new SourceError(messageOf(error), sls);
    const place = `${fault.file}${fault.line === undefined ? '' : `, line ${fault.line}`}`;
    // The rendered text around the fault may hold a job's arguments, so it goes into the event and not the log.
    this.#log.error(`Reacting to ${event.tag} failed: ${place}: ${fault.reason}`);
    // A broken file that matches its own error would feed on itself.
    if (event.tag === 'salt/reactor/error') return;
    const fields = { sls, file: fault.file, line: fault.line ?? null, reaction: reaction?.id };
    await this.#fire('error', event, { ...fields, error: fault.message.slice(0, MAX_ERROR_LENGTH) });
  }

  async loop(event: Envelope, { sls, id }: Reaction): Promise<void> {
    const depth = event.cause?.depth ?? 0;
    this.#log.warning(
      `The reaction '${id}' of ${sls} was not run for ${event.tag}: ${depth} reactions led to that event.`,
    );
    await this.#fire('loop', event, { sls, reaction: id, depth });
  }

  warnOnce(warning: string): void {
    if (this.#warned.has(warning) || this.#warned.size >= REMEMBERED_WARNINGS) return;
    this.#warned.add(warning);
    this.#log.warning(warning);
  }

  async #fire(kind: string, event: Envelope, fields: Fields): Promise<void> {
    const cause = causedBy(event);
    const notice = createEvent(`salt/reactor/${kind}`, dict({ tag: event.tag, ...fields }), cause);
    await persist('Storing a notice', () => this.#events.publish(notice), this.#log, this.#signal);
  }
}
