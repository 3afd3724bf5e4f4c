// Counts the events that a minion could not deliver. The count is itself an event in the outbox, which grows until it
// leaves, so a restart loses none of it.
import { randomUUID } from 'node:crypto';
import type { Log } from '../../data/log.ts';
import { dict } from '../../data/values/value.ts';
import { createEvent, type Event } from '../events/event.ts';

const MAX_TAGS = 10;
const MAX_TEXT_LENGTH = 500;
/** Dropping that goes on is logged this often. */
const LOG_EVERY_MS = 60_000;

export interface Loss {
  /** Events are dropped by the outbox, refused by the bus, or damaged in the file. */
  readonly kind: 'dropped' | 'refused' | 'damaged';
  readonly count: number;
  readonly reason: string;
  readonly tags: readonly string[];
}

interface Report {
  readonly id: string;
  count: number;
  readonly tags: Set<string>;
}

export class Losses {
  readonly tag: string;
  readonly #minion: string;
  readonly #log: Log;
  readonly #keep: (report: Event) => void;
  /** This holds, for each kind of loss, the report that has not been sent yet. */
  readonly #open = new Map<Loss['kind'], Report>();
  #logAgainAt = 0;

  /** `keep` puts a report in the outbox, in place of an earlier one with its id. */
  constructor(minion: string, log: Log, keep: (report: Event) => void) {
    this.tag = `salt/minion/${minion}/dropped`;
    this.#minion = minion;
    this.#log = log;
    this.#keep = keep;
  }

  add(loss: Loss): void {
    const { kind } = loss;
    const tags = loss.tags.slice(0, MAX_TAGS).map((tag) => tag.slice(0, MAX_TEXT_LENGTH));
    this.#logLoss(loss, tags);
    const report = this.#open.get(kind) ?? { id: randomUUID(), count: 0, tags: new Set<string>() };
    this.#open.set(kind, report);
    report.count += loss.count;
    for (const tag of tags) if (report.tags.size < MAX_TAGS) report.tags.add(tag);
    const reason = loss.reason.slice(0, 2 * MAX_TEXT_LENGTH);
    const data = dict({ id: this.#minion, count: report.count, reason, kind, tags: [...report.tags] });
    this.#keep(createEvent(this.tag, data, null, report.id));
  }

  /** A report that is being sent must not change, so further losses begin another. */
  seal(leaving: readonly { readonly id: string }[]): void {
    for (const [kind, { id }] of this.#open) {
      if (leaving.some((entry) => entry.id === id)) this.#open.delete(kind);
    }
  }

  #logLoss({ kind, count, reason }: Loss, tags: readonly string[]): void {
    if (kind === 'damaged') {
      this.#log.error(reason);
    } else if (kind === 'refused') {
      this.#log.error(`${count} events were set aside, and will not be sent: ${tags.join(', ')}. ${reason}`);
    } else if (performance.now() >= this.#logAgainAt) {
      this.#logAgainAt = performance.now() + LOG_EVERY_MS;
      this.#log.error(`Events are being dropped, first ${tags.join()}: ${reason}`);
    }
  }
}
