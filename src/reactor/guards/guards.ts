// Takes reactions through their guards. What a guard decides is stored before it takes effect.
import { createHash } from 'node:crypto';
import { BrineError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import { driftOf } from '../../data/time/steady-clock.ts';
import { toWire } from '../../data/json/wire.ts';
import { type Pending, storePending } from '../launch/pending.ts';
import { Counter, type Note } from './counter.ts';
import { type LimiterParts, ConcurrencyLimiter } from './concurrency.ts';
import type { StageInput } from './stages.ts';

export interface GuardParts extends LimiterParts {
  /** Never rejects. */
  readonly notify: (note: Note) => void | Promise<void>;
  /** The most keys that are remembered, and the most reactions that `concurrency` holds. */
  readonly maxKeys: number;
}

const PREFIX = 'counter ';
/** A key's row has room for three of these within the server's 1 MiB. */
const MAX_PENDING_BYTES = 200_000;
/** A key's row also holds the reactions that are becoming jobs, and a whole fleet may share one key. */
const MAX_HANDING_BYTES = 200_000;

const bytesOf = (pending: Pending): number => Buffer.byteLength(toWire(storePending(pending)));

function labelOf({ reaction }: Pending): Counter['label'] {
  const { sls, id, guard } = reaction;
  return {
    sls,
    reaction: id,
    key: guard?.key ?? [sls, id, ...(reaction.kind === 'local' ? [str(reaction.tgt)] : [])].join(' '),
  };
}

const rowOf = ({ key }: Counter['label']): string =>
  PREFIX + createHash('sha256').update(key).digest('base64url').slice(0, 22);

export class Guards {
  readonly limiter: ConcurrencyLimiter;
  readonly #parts: GuardParts;
  /** By row, least recently asked for first. */
  readonly #counters = new Map<string, Counter>();
  readonly #timers = new Map<Counter, () => void>();
  /** The reactions that have passed their counters, and are not yet known by the store to be jobs. */
  readonly #handing = new Set<Pending>();
  #handingBytes = 0;
  readonly #awaitingRoom: (() => void)[] = [];

  constructor(parts: GuardParts) {
    this.#parts = parts;
    this.limiter = new ConcurrencyLimiter(parts);
  }

  /** Takes up what the store holds. */
  async restore(): Promise<void> {
    await this.limiter.restore();
    for (const [row, stored] of this.#parts.store.rows)
      if (row.startsWith(PREFIX)) this.#counters.set(row, Counter.restore(stored, this.#parts.clock.now()));
    await Promise.all(
      Array.from(this.#counters, async ([row, counter]) =>
        counter.outgoing.size > 0 ? this.#commit(row, counter, []) : this.#arm(row, counter),
      ),
    );
  }

  /** Whether `offer` should wait for `room` first, so that no row outgrows a message. */
  get isCrowded(): boolean {
    return this.#handingBytes > MAX_HANDING_BYTES;
  }

  /** Resolves when some reactions have become jobs. Others may take their room at once. */
  room(): Promise<void> {
    return new Promise((resolve) => this.#awaitingRoom.push(resolve));
  }

  /** The place in the log of the oldest event whose reaction would be launched again after a crash. */
  get oldestInHand(): number {
    return Math.min(...Array.from(this.#handing, ({ event }) => event.seq));
  }

  /** Resolves when the reaction is a job, is stored as held, or has been refused. Throws if there is no room for it. */
  async offer(pending: Pending): Promise<void> {
    const { guard } = pending.reaction;
    if (guard && bytesOf(pending) > MAX_PENDING_BYTES)
      throw new BrineError(`A reaction with a guard may have at most ${MAX_PENDING_BYTES} bytes.`);
    if (guard?.concurrency && this.limiter.size >= this.#parts.maxKeys) throw this.#full();
    if (!guard || !(guard.threshold || guard.debounce || guard.throttle || guard.breaker)) return this.#handOn(pending);
    const label = labelOf(pending);
    const row = rowOf(label);
    const counter = this.#counters.get(row) ?? new Counter(label);
    const evicting = this.#counters.delete(row) ? undefined : this.#makeRoom();
    this.#counters.set(row, counter);
    await Promise.all([evicting, this.#commit(row, counter, counter.offer(pending, this.#momentOf(pending)))]);
  }

  #momentOf({ event }: Pending): StageInput {
    const now = this.#parts.clock.now();
    const drift = driftOf(this.#parts);
    const onOwnClock = (time: number | null | undefined): number =>
      typeof time === 'number' ? Math.min(time - drift, now) : now;
    return { now, made: onOwnClock(event.made), counted: onOwnClock(event.counted) };
  }

  get summary(): { keys: number; waiting: number; breakers: (Counter['label'] & { closes: number })[] } {
    const counters = [...this.#counters.values()];
    const breakers = counters.flatMap(({ label, memories }) => {
      const memory = memories.get('breaker');
      return memory?.isOpen ? [{ ...label, closes: memory.due + driftOf(this.#parts) }] : [];
    });
    const held = counters.flatMap(({ memories }) => [...memories.values()].filter((memory) => memory.held));
    return { keys: counters.length, waiting: held.length + this.limiter.waiting, breakers };
  }

  /** Closes the breakers, and clears the counts, of the keys that `fits`. Held reactions stay. Gives those keys. */
  async reset(fits: (label: Counter['label']) => boolean): Promise<string[]> {
    const chosen = [...this.#counters].filter(([, { label }]) => fits(label));
    for (const [, { memories }] of chosen) for (const [name, { held }] of memories) if (!held) memories.delete(name);
    await Promise.all(chosen.map(([row, counter]) => this.#commit(row, counter, [])));
    return chosen.map(([, { label }]) => label.key);
  }

  async #commit(row: string, counter: Counter, notes: readonly Note[]): Promise<void> {
    const passed = [...counter.outgoing].filter((pending) => !this.#handing.has(pending));
    const bytes = passed.reduce((sum, pending) => sum + bytesOf(pending), 0);
    for (const pending of passed) this.#handing.add(pending);
    this.#handingBytes += bytes;
    try {
      const saved = this.#save(row, counter);
      // A reaction is handed on at once, so that one without guards cannot overtake it while the row is stored.
      await Promise.all([
        saved.then(() => Promise.all(notes.map(async (note) => this.#parts.notify(note)))),
        ...passed.map((pending) => this.#handOn(pending, saved)),
      ]);
      for (const pending of passed) counter.outgoing.delete(pending);
      if (passed.length > 0) await this.#save(row, counter);
    } finally {
      for (const pending of passed) {
        counter.outgoing.delete(pending);
        this.#handing.delete(pending);
      }
      this.#handingBytes -= bytes;
      if (!this.isCrowded) for (const wake of this.#awaitingRoom.splice(0)) wake();
    }
  }

  #save(row: string, counter: Counter): Promise<void> {
    this.#arm(row, counter);
    if (counter.isBlank && this.#counters.get(row) === counter) this.#counters.delete(row);
    return this.#parts.store.save(row, () =>
      this.#counters.get(row)?.toRow(this.#parts.clock.now(), driftOf(this.#parts)),
    );
  }

  #arm(row: string, counter: Counter): void {
    const { clock } = this.#parts;
    this.#timers.get(counter)?.();
    this.#timers.delete(counter);
    if (counter.memories.size > 0)
      this.#timers.set(
        counter,
        clock.at(counter.due, () => this.#commit(row, counter, counter.wake(clock.now()))),
      );
  }

  async #handOn(pending: Pending, decided?: Promise<unknown>): Promise<void> {
    const limit = pending.reaction.guard?.concurrency;
    if (!limit) return void (await this.#parts.launch(pending, decided));
    if (await this.limiter.enter(pending, decided))
      await this.#parts.notify({
        kind: 'held',
        guard: 'concurrency',
        pending,
        reason: `${limit} such jobs are running. It waits its turn.`,
      });
  }

  /** Forgets the counts of the key that was asked for longest ago. One that holds a reaction or a breaker open stays. */
  #makeRoom(): Promise<void> | undefined {
    if (this.#counters.size < this.#parts.maxKeys) return undefined;
    for (const [row, counter] of this.#counters) {
      if (!counter.isIdle) continue;
      counter.memories.clear();
      return this.#save(row, counter);
    }
    throw this.#full();
  }

  #full(): BrineError {
    return new BrineError(
      `Guards hold ${this.#parts.maxKeys} reactions already, which is all that reactor_max_guard_keys allows.`,
    );
  }
}
