// The `concurrency` guard. A job holds a slot until it has ended everywhere, and the rest wait in order.
import type { Clock } from '../../data/clock.ts';
import { anything, check, listOf, number, optional, record, text } from '../../data/types.ts';
import { type Dict, dict } from '../../data/value.ts';
import { type Pending, restorePending, storePending } from '../pending.ts';
import type { Store } from './store.ts';

/** `running`: a job was stored just now. `known`: it had been before. `none`: there is nothing to wait for. */
export type Launched = 'running' | 'known' | 'none';

export interface SlotParts {
  readonly clock: Clock;
  readonly store: Store;
  /** Never rejects. */
  readonly launch: (pending: Pending) => Promise<Launched>;
}

interface Slot {
  readonly pending: Pending;
  /** Null while it waits. */
  started: number | null;
  jid: string | null;
  /** Those that have not returned. The master stands as the empty id. */
  awaited: string[];
  cancel?: () => void;
}

const PREFIX = 'slot ';
/** For a job whose end is never heard of. */
const LONGEST_HOLD_MS = 86_400_000;
const STORED = record({ pending: anything, started: optional(number), jid: optional(text), awaited: listOf(text) });

/** The limit is across the fleet, so by default the target is not part of the key. */
const groupOf = ({ reaction }: Pending): string => reaction.guard?.key ?? `${reaction.sls} ${reaction.id}`;

export class Slots {
  readonly #parts: SlotParts;
  /** By reaction key. */
  readonly #slots = new Map<string, Slot>();
  readonly #groups = new Map<string, { running: number; waiting: Set<Slot> }>();
  readonly #started = new Set<Slot>();

  constructor(parts: SlotParts) {
    this.#parts = parts;
  }

  get size(): number {
    return this.#slots.size;
  }

  get waiting(): number {
    return this.#slots.size - this.#started.size;
  }

  /** Whether a job's start or end is of any interest. */
  get isWatching(): boolean {
    return this.#started.size > 0;
  }

  async restore(): Promise<void> {
    const stored = [...this.#parts.store.rows]
      .filter(([key]) => key.startsWith(PREFIX))
      .map(([, row]) => check(STORED, row, 'slot'));
    const slots = stored.map((slot) => ({ ...slot, pending: restorePending(slot.pending) }));
    for (const slot of slots.sort((a, b) => a.pending.event.seq - b.pending.event.seq)) this.#add(slot);
    const running = slots.filter(({ started }) => started !== null);
    for (const slot of running) this.#occupy(slot);
    await Promise.all(running.filter(({ jid }) => jid === null).map((slot) => this.#launch(slot, true)));
    await Promise.all([...this.#groups.keys()].map((group) => this.#fill(group)));
  }

  /** Resolves once the reaction is stored, and tells whether it has to wait. */
  async enter(pending: Pending): Promise<boolean> {
    if (this.#slots.has(pending.key)) return false;
    const slot: Slot = { pending, started: null, jid: null, awaited: [] };
    this.#add(slot);
    const filling = this.#fill(groupOf(pending));
    const waits = slot.started === null;
    await Promise.all([filling, this.#save(slot)]);
    return waits;
  }

  /** The job with this reaction key is in the log. */
  async began(key: string, jid: string, awaited: string[]): Promise<void> {
    const slot = this.#slots.get(key);
    if (slot && slot.started !== null && slot.jid === null) await this.#save(Object.assign(slot, { jid, awaited }));
  }

  /** These have returned the job, or are no longer expected to. */
  async ended(jid: string, ids: readonly string[]): Promise<void> {
    const slot = [...this.#started].find((each) => each.jid === jid);
    if (!slot) return;
    slot.awaited = slot.awaited.filter((id) => !ids.includes(id));
    await (slot.awaited.length > 0 ? this.#save(slot) : this.#free(slot));
  }

  /** Gives up the slots of the running reactions that `fits`, and gives their number. */
  async freeAll(fits: (pending: Pending) => boolean): Promise<number> {
    const chosen = [...this.#started].filter(({ pending }) => fits(pending));
    await Promise.all(chosen.map((slot) => this.#free(slot)));
    return chosen.length;
  }

  #add(slot: Slot): void {
    const name = groupOf(slot.pending);
    const group = this.#groups.get(name) ?? { running: 0, waiting: new Set() };
    this.#groups.set(name, group);
    this.#slots.set(slot.pending.key, slot);
    group.waiting.add(slot);
  }

  #occupy(slot: Slot): void {
    const { clock } = this.#parts;
    const group = this.#groups.get(groupOf(slot.pending));
    if (group?.waiting.delete(slot)) group.running++;
    this.#started.add(slot);
    slot.started ??= clock.now();
    slot.cancel = clock.at(slot.started + LONGEST_HOLD_MS, () => this.#free(slot));
  }

  async #fill(name: string): Promise<void> {
    const group = this.#groups.get(name);
    const launches: Promise<void>[] = [];
    for (const slot of group?.waiting ?? []) {
      if ((group?.running ?? 0) >= (slot.pending.reaction.guard?.concurrency ?? Infinity)) break;
      this.#occupy(slot);
      launches.push(this.#save(slot).then(() => this.#launch(slot, false)));
    }
    if (group?.running === 0) this.#groups.delete(name);
    await Promise.all(launches);
  }

  /** A job that is known, and whose slot was not stored, ended before the event came again. */
  async #launch(slot: Slot, wasStored: boolean): Promise<void> {
    const launched = await this.#parts.launch(slot.pending);
    if (launched === 'none' || (launched === 'known' && !wasStored)) await this.#free(slot);
  }

  async #free(slot: Slot): Promise<void> {
    if (!this.#started.delete(slot)) return;
    const name = groupOf(slot.pending);
    const group = this.#groups.get(name);
    if (group) group.running--;
    slot.cancel?.();
    this.#slots.delete(slot.pending.key);
    await Promise.all([this.#save(slot), this.#fill(name)]);
  }

  #save({ pending: { key } }: Slot): Promise<void> {
    return this.#parts.store.save(PREFIX + key, (): Dict | undefined => {
      const slot = this.#slots.get(key);
      return (
        slot &&
        dict({ pending: storePending(slot.pending), started: slot.started, jid: slot.jid, awaited: slot.awaited })
      );
    });
  }
}
