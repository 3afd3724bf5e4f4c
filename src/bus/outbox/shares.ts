// Keeps a noisy beacon from filling the outbox. A beacon may take only a part of the room that is left for it, and each
// segment of its tag a part of that part. So a flood under one folder leaves room for the folders beside it, and a
// flood from one beacon for the other beacons and for jobs.
import { BrineError } from '../../data/errors/errors.ts';
import type { OutboxEntry } from './entry.ts';

const BEACON_SHARE = 0.95;
const SEGMENT_SHARE = 0.98;
/** Further segments are not told apart, so that a deep path still has most of the outbox. */
const MAX_SEGMENTS = 10;
/** What the journal adds to an entry's subject and body, roughly. */
const OVERHEAD_BYTES = 64;
/** The subject of a beacon's event begins with `salt.beacon.<minion>.<beacon>.` */
const BEACON = /^salt\.beacon\.[^.]+\.[^.]+\./;

/** Gives the beginnings of a beacon's subject, from that which names the beacon to the whole. Others have none. */
function holdersOf(subject: string): string[] {
  const beacon = BEACON.exec(subject)?.[0];
  if (beacon === undefined) return [];
  const holders = [beacon];
  for (const segment of subject.slice(beacon.length).split('.', MAX_SEGMENTS - 1))
    holders.push(`${holders.at(-1)}${segment}.`);
  return [...holders, subject];
}

export class BeaconShares {
  /** The bytes that wait under each beginning of a subject. */
  readonly #held = new Map<string, number>();

  count({ subject, bytes }: OutboxEntry, change: 1 | -1): void {
    for (const holder of holdersOf(subject)) {
      const held = (this.#held.get(holder) ?? 0) + change * (OVERHEAD_BYTES + subject.length + bytes);
      if (held === 0) this.#held.delete(holder);
      else this.#held.set(holder, held);
    }
  }

  /** Throws if the entry is a beacon's, and that beacon or some beginning of its tag has had its share. */
  check({ subject }: OutboxEntry, freeBytes: number): void {
    if (!BEACON.test(subject)) return;
    let room = freeBytes;
    for (const [index, holder] of holdersOf(subject).entries()) {
      const held = this.#held.get(holder) ?? 0;
      room = (index === 0 ? BEACON_SHARE : SEGMENT_SHARE) * (held + room) - held;
    }
    if (room < 0)
      throw new BrineError(
        'The outbox is full for this beacon: the rest of outbox_max_bytes is kept for other events.',
      );
  }
}
