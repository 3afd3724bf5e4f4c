// The `concurrency` guard. A job holds a slot until it has ended everywhere, and the rest wait in order.
import { driftOf, type Timekeeping } from '../../data/time/steady-clock.ts';
import {
  anything,
  check,
  count,
  listOf,
  number,
  optional,
  record,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { type Pending, restorePending, storePending } from '../launch/pending.ts';
import type { GuardStore } from './store.ts';

/** `running`: a job was stored just now. `known`: it had been before. `none`: there is nothing to wait for. */
export type Launched = 'running' | 'known' | 'none';

export interface LimiterParts extends Timekeeping {
  readonly store: GuardStore;
  /** Takes the job's place in the order at once, and stores it after `decided`. Never rejects. */
  readonly launch: (pending: Pending, decided?: Promise<unknown>) => Promise<Launched>;
}

interface Slot {
  readonly pending: Pending;
  /** Null while it waits. */
  started: number | null;
  jid: string | null;
  /** Those that have not returned, in pages. The master stands as the empty id. */
  awaited: string[][];
  cancel?: () => void;
}

const PREFIX = 'slot ';
/** A job may have a whole fleet's minions. The slot's row holds the first page of them, and each further page has a row. */
const PAGE_IDS = 1000;
const PAGE = record({ awaited: listOf(text) });
const PAGE_PREFIX = 'awaited ';
const pageRow = (key: string, page: number): string => `${PAGE_PREFIX}${key} ${page}`;
/** For a job whose end is never heard of. */
const LONGEST_HOLD_MS = 86_400_000;
const STORED = record({
  pending: anything,
  started: optional(number),
  jid: optional(text),
  awaited: listOf(text),
  pages: withDefault(count, 1),
});

/** The limit is across the fleet, so by default the target is not part of the key. */
const groupOf = ({ reaction }: Pending): string => reaction.guard?.key ?? `${reaction.sls} ${reaction.id}`;

export class ConcurrencyLimiter {
  readonly #parts: LimiterParts;
  /** By reaction key. */
  readonly #limiter = new Map<string, Slot>();
  readonly #groups = new Map<string, { running: number; waiting: Set<Slot> }>();
  readonly #started = new Set<Slot>();

  constructor(parts: LimiterParts) {
    this.#parts = parts;
  }

  get size(): number {
    return this.#limiter.size;
  }

  get waiting(): number {
    return this.#limiter.size - this.#started.size;
  }

  /** Whether a job's start or end is of any interest. */
  get isWatching(): boolean {
    return this.#started.size > 0;
  }

  async restore(): Promise<void> {
    const { store } = this.#parts;
    const limiter = [...store.rows].filter(([key]) => key.startsWith(PREFIX)).map(([, row]) => this.#read(row));
    // A crash may have come between the deletion of a slot and that of its pages.
    const inUse = new Set(limiter.flatMap(({ pending, awaited }) => awaited.map((_, n) => pageRow(pending.key, n))));
    const strays = [...store.rows.keys()].filter((key) => key.startsWith(PAGE_PREFIX) && !inUse.has(key));
    await Promise.all(strays.map((key) => store.save(key, () => undefined)));
    for (const slot of limiter.sort((a, b) => a.pending.event.seq - b.pending.event.seq)) this.#add(slot);
    const running = limiter.filter(({ started }) => started !== null);
    for (const slot of running) this.#occupy(slot);
    await Promise.all(running.filter(({ jid }) => jid === null).map((slot) => this.#launch(slot, true)));
    await Promise.all([...this.#groups.keys()].map((group) => this.#fill(group)));
  }

  #read(row: Dict): Slot {
    const { store, clock } = this.#parts;
    const stored = check(STORED, row, 'slot');
    const pending = restorePending(stored.pending);
    const awaited = [stored.awaited];
    for (let page = 1; page < stored.pages; page++)
      awaited.push(PAGE.convert(store.rows.get(pageRow(pending.key, page)) ?? null)?.awaited ?? []);
    // A start in the future was stored before the clock was set back.
    const started = stored.started === null ? null : Math.min(stored.started, clock.now());
    return { pending, started, jid: stored.jid, awaited };
  }

  /** Resolves once the reaction is stored, and tells whether it has to wait. Its job is stored only after `decided`. */
  async enter(pending: Pending, decided?: Promise<unknown>): Promise<boolean> {
    if (this.#limiter.has(pending.key)) return false;
    const slot: Slot = { pending, started: null, jid: null, awaited: [] };
    this.#add(slot);
    const filling = this.#fill(groupOf(pending), decided);
    const waits = slot.started === null;
    await Promise.all([filling, this.#save(slot)]);
    return waits;
  }

  /** The job with this reaction key is in the log. */
  async began(key: string, jid: string, awaited: string[]): Promise<void> {
    const slot = this.#limiter.get(key);
    if (!slot || slot.started === null || slot.jid !== null) return;
    const pages: string[][] = [];
    for (let first = 0; first < awaited.length; first += PAGE_IDS) pages.push(awaited.slice(first, first + PAGE_IDS));
    slot.awaited = pages;
    await Promise.all(pages.slice(1).map((_, index) => this.#savePage(slot, index + 1)));
    slot.jid = jid;
    await this.#save(slot);
  }

  /** These have returned the job, or are no longer expected to. */
  async ended(jid: string, ids: readonly string[]): Promise<void> {
    const slot = [...this.#started].find((each) => each.jid === jid);
    if (!slot) return;
    const gone = new Set(ids);
    const changed = [...slot.awaited.keys()].filter((page) => slot.awaited[page]?.some((id) => gone.has(id)));
    for (const page of changed) slot.awaited[page] = slot.awaited[page]?.filter((id) => !gone.has(id)) ?? [];
    if (slot.awaited.every((page) => page.length === 0)) return this.#free(slot);
    await Promise.all(changed.map((page) => (page === 0 ? this.#save(slot) : this.#savePage(slot, page))));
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
    this.#limiter.set(slot.pending.key, slot);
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

  async #fill(name: string, decided?: Promise<unknown>): Promise<void> {
    const group = this.#groups.get(name);
    const launches: Promise<unknown>[] = [];
    for (const slot of group?.waiting ?? []) {
      if ((group?.running ?? 0) >= (slot.pending.reaction.guard?.concurrency ?? Infinity)) break;
      this.#occupy(slot);
      const saved = Promise.all([decided, this.#save(slot)]);
      launches.push(saved, this.#launch(slot, false, saved));
    }
    if (group?.running === 0) this.#groups.delete(name);
    await Promise.all(launches);
  }

  /** A job that is known, and whose slot was not stored, ended before the event came again. */
  async #launch(slot: Slot, wasStored: boolean, decided?: Promise<unknown>): Promise<void> {
    const launched = await this.#parts.launch(slot.pending, decided);
    if (launched === 'none' || (launched === 'known' && !wasStored)) await this.#free(slot);
  }

  async #free(slot: Slot): Promise<void> {
    if (!this.#started.delete(slot)) return;
    const name = groupOf(slot.pending);
    const group = this.#groups.get(name);
    if (group) group.running--;
    slot.cancel?.();
    this.#limiter.delete(slot.pending.key);
    await Promise.all([this.#save(slot), this.#fill(name)]);
    await Promise.all(slot.awaited.slice(1).map((_, index) => this.#savePage(slot, index + 1)));
  }

  #savePage({ pending: { key } }: Slot, page: number): Promise<void> {
    return this.#parts.store.save(pageRow(key, page), (): Dict | undefined => {
      const awaited = this.#limiter.get(key)?.awaited[page];
      return awaited && dict({ awaited });
    });
  }

  #save({ pending: { key } }: Slot): Promise<void> {
    return this.#parts.store.save(PREFIX + key, (): Dict | undefined => {
      const slot = this.#limiter.get(key);
      if (!slot) return undefined;
      return dict({
        pending: storePending(slot.pending),
        started: slot.started === null ? null : slot.started + driftOf(this.#parts),
        jid: slot.jid,
        awaited: slot.awaited[0] ?? [],
        pages: slot.awaited.length,
      });
    });
  }
}
