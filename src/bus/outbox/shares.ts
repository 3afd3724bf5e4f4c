// Keeps a noisy beacon from filling the outbox. A beacon, and each of its tags, may hold only a multiple of the room
// that is still free. So one that is alone gets most of the outbox, and room is always left for others.
import { BrineError } from '../../data/errors/errors.ts';
import type { OutboxEntry } from './entry.ts';

const BEACON_TIMES_FREE = 16;
/** This is lower, so that a flood in one folder leaves room for the same beacon's other folders. */
const TAG_TIMES_FREE = 8;
/** What the journal adds to an entry's subject and body, roughly. */
const OVERHEAD_BYTES = 64;
/** The subject of a beacon's event begins with `salt.beacon.<minion>.<beacon>.` */
const BEACON = /^salt\.beacon\.[^.]+\.[^.]+(?=\.)/;

export class BeaconShares {
  /** The bytes that wait, for each beacon and for each subject. */
  readonly #held = new Map<string, number>();

  count({ subject, bytes }: OutboxEntry, change: 1 | -1): void {
    const beacon = BEACON.exec(subject)?.[0];
    if (beacon === undefined) return;
    for (const holder of [beacon, subject]) {
      const held = (this.#held.get(holder) ?? 0) + change * (OVERHEAD_BYTES + subject.length + bytes);
      if (held === 0) this.#held.delete(holder);
      else this.#held.set(holder, held);
    }
  }

  /** Throws if the entry is a beacon's, and that beacon or that tag has had its share. */
  check({ subject }: OutboxEntry, freeBytes: number): void {
    const beacon = BEACON.exec(subject)?.[0];
    if (beacon === undefined) return;
    const hasRoom =
      (this.#held.get(beacon) ?? 0) <= BEACON_TIMES_FREE * freeBytes &&
      (this.#held.get(subject) ?? 0) <= TAG_TIMES_FREE * freeBytes;
    if (!hasRoom)
      throw new BrineError(
        'The outbox is full for this beacon: the rest of outbox_max_bytes is kept for other events.',
      );
  }
}
