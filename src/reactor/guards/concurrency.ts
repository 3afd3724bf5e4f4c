// The `concurrency` guard. A job holds a slot until it has ended on all its minions, and further reactions wait in
// order. The slots are stored, so the limit holds through a restart of the master.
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
import { driftOf, type Timekeeping } from '../../data/time/steady-clock.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { type Pending, restorePending, storePending } from '../launch/pending.ts';
import type { GuardStore } from './store.ts';

/**
 * A launch gives `running` if it has stored the job, `known` if that was stored before, and `none` if there is no job.
 */
export type Launched = 'running' | 'known' | 'none';

export interface LimiterParts extends Timekeeping {
  readonly store: GuardStore;
  /** Queues the job at once, so that it keeps its order, and stores it after `decided`. It never rejects. */
  readonly launch: (pending: Pending, decided?: Promise<unknown>) => Promise<Launched>;
}

interface Slot {
  readonly pending: Pending;
  /** The time at which the reaction got its slot. It is null while the reaction waits. */
  started: number | null;
  jid: string | null;
  /** The minions that have not returned the job, in pages. For a runner job, the master is the empty id. */
  awaited: string[][];
  cancel?: () => void;
}

const PREFIX = 'slot ';
/**
 * A job may have a whole fleet's minions. The slot's row holds the first page of them, and each further page has a row.
 */
const PAGE_IDS = 1000;
const PAGE = record({ awaited: listOf(text) });
const PAGE_PREFIX = 'awaited ';
const pageRow = (key: string, page: number): string => `${PAGE_PREFIX}${key} ${page}`;
/** A slot is freed after this long, in case its job's end is never heard of. */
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
  /** The slots by reaction key, both those that run and those that wait. */
  readonly #slots = new Map<string, Slot>();
  readonly #groups = new Map<string, { running: number; waiting: Set<Slot> }>();
  readonly #started = new Set<Slot>();

  constructor(parts: LimiterParts) {
    this.#parts = parts;
  }

  get size(): number {
    return this.#slots.size;
  }

  get waiting(): number {
    return this.#slots.size - this.#started.size;
  }

  /** Whether any slot is taken, so that the limiter must be told when jobs begin and end. */
  get isWatching(): boolean {
    return this.#started.size > 0;
  }

  async restore(): Promise<void> {
    const { store } = this.#parts;
    const slots = [...store.rows].filter(([key]) => key.startsWith(PREFIX)).map(([, row]) => this.#read(row));
    // A crash may have come between the deletion of a slot and that of its pages.
    const inUse = new Set(slots.flatMap(({ pending, awaited }) => awaited.map((_, n) => pageRow(pending.key, n))));
    const strays = [...store.rows.keys()].filter((key) => key.startsWith(PAGE_PREFIX) && !inUse.has(key));
    await Promise.all(strays.map((key) => store.save(key, () => undefined)));
    slots.sort((a, b) => a.pending.event.seq - b.pending.event.seq);
    for (const slot of slots) this.#add(slot);
    const running = slots.filter(({ started }) => started !== null);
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
    if (this.#slots.has(pending.key)) return false;
    const slot: Slot = { pending, started: null, jid: null, awaited: [] };
    this.#add(slot);
    const filling = this.#fill(groupOf(pending), decided);
    const waits = slot.started === null;
    await Promise.all([filling, this.#save(slot)]);
    return waits;
  }

  /** Notes that the job with this reaction key is in the log, and which minions are to return it. */
  async began(key: string, jid: string, awaited: string[]): Promise<void> {
    const slot = this.#slots.get(key);
    if (!slot || slot.started === null || slot.jid !== null) return;
    const pages: string[][] = [];
    for (let first = 0; first < awaited.length; first += PAGE_IDS) pages.push(awaited.slice(first, first + PAGE_IDS));
    slot.awaited = pages;
    await Promise.all(pages.slice(1).map((_, index) => this.#savePage(slot, index + 1)));
    slot.jid = jid;
    await this.#save(slot);
  }

  /** Notes that these minions have returned the job, or are no longer expected to. */
  async ended(jid: string, ids: readonly string[]): Promise<void> {
    const slot = [...this.#started].find((each) => each.jid === jid);
    if (!slot) return;
    const gone = new Set(ids);
    const changed = [...slot.awaited.keys()].filter((page) => slot.awaited[page]?.some((id) => gone.has(id)));
    for (const page of changed) slot.awaited[page] = slot.awaited[page]?.filter((id) => !gone.has(id)) ?? [];
    if (slot.awaited.every((page) => page.length === 0)) return this.#free(slot);
    await Promise.all(changed.map((page) => (page === 0 ? this.#save(slot) : this.#savePage(slot, page))));
  }

  /** Frees the slots of the running reactions for which `fits` is true, and gives their number. */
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
    if (group?.waiting.has(slot)) {
      group.waiting.delete(slot);
      group.running++;
    }
    this.#started.add(slot);
    slot.started ??= clock.now();
    slot.cancel = clock.at(slot.started + LONGEST_HOLD_MS, () => this.#free(slot));
  }

  /** Launches a group's waiting reactions, in order, for as long as it has free slots. */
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

  /**
   * If the job is known already and its slot was not stored, it ended before its event came again, so the slot is
   * freed.
   */
  async #launch(slot: Slot, wasStored: boolean, decided?: Promise<unknown>): Promise<void> {
    const launched = await this.#parts.launch(slot.pending, decided);
    if (launched === 'none' || (launched === 'known' && !wasStored)) await this.#free(slot);
  }

  async #free(slot: Slot): Promise<void> {
    if (!this.#started.has(slot)) return;
    this.#started.delete(slot);
    const name = groupOf(slot.pending);
    const group = this.#groups.get(name);
    if (group) group.running--;
    slot.cancel?.();
    this.#slots.delete(slot.pending.key);
    await Promise.all([this.#save(slot), this.#fill(name)]);
    await Promise.all(slot.awaited.slice(1).map((_, index) => this.#savePage(slot, index + 1)));
  }

  #savePage({ pending: { key } }: Slot, page: number): Promise<void> {
    return this.#parts.store.save(pageRow(key, page), (): Dict | undefined => {
      const awaited = this.#slots.get(key)?.awaited[page];
      return awaited && dict({ awaited });
    });
  }

  #save({ pending: { key } }: Slot): Promise<void> {
    return this.#parts.store.save(PREFIX + key, (): Dict | undefined => {
      const slot = this.#slots.get(key);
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
