// Takes reactions through their guards. What a guard decides is stored before it takes effect, so a restart of the
// master neither forgets a held reaction nor lets one through twice.
import { createHash } from 'node:crypto';
import { BrineError } from '../../data/errors/errors.ts';
import { toWire } from '../../data/json/wire.ts';
import { driftOf } from '../../data/time/steady-clock.ts';
import { str } from '../../data/values/repr.ts';
import { type Pending, storePending } from '../launch/pending.ts';
import { ConcurrencyLimiter, type LimiterParts } from './concurrency.ts';
import { Counter, type Note } from './counter.ts';
import type { StageInput } from './stages.ts';

export interface GuardParts extends LimiterParts {
  /** Is told when a guard stops a reaction. It never rejects. */
  readonly notify: (note: Note) => void | Promise<void>;
  /** At most this many keys are remembered, and `concurrency` holds at most this many reactions. */
  readonly maxKeys: number;
}

const PREFIX = 'counter ';
/** A guarded reaction may have this many bytes, so that its key's row has room for three and stays under 1 MiB. */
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
  /** The counters by their row's name. The one that was used longest ago comes first. */
  readonly #counters = new Map<string, Counter>();
  readonly #timers = new Map<Counter, () => void>();
  /** These reactions have passed their counters, and the store does not yet know that they are jobs. */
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

  /** Whether a caller of `offer` must wait for `room` first, so that no row outgrows a message. */
  get isCrowded(): boolean {
    return this.#handingBytes > MAX_HANDING_BYTES;
  }

  /** Resolves when some reactions have become jobs. Others may take their room at once, so check `isCrowded` again. */
  room(): Promise<void> {
    return new Promise((resolve) => this.#awaitingRoom.push(resolve));
  }

  /** The sequence number of the oldest event whose reaction would be launched again after a crash. */
  get oldestInHand(): number {
    return Math.min(...Array.from(this.#handing, ({ event }) => event.seq));
  }

  /** Resolves when the reaction is a job, is stored as held, or has been refused. Throws if there is no room for it. */
  async offer(pending: Pending): Promise<void> {
    const { guard } = pending.reaction;
    if (guard && bytesOf(pending) > MAX_PENDING_BYTES)
      throw new BrineError(`A reaction with a guard may have at most ${MAX_PENDING_BYTES} bytes.`);
    if (guard?.concurrency && this.limiter.size >= this.#parts.maxKeys) throw this.#full();
    const isCounted = guard && (guard.threshold || guard.debounce || guard.throttle || guard.breaker);
    if (!isCounted) return this.#handOn(pending);
    const label = labelOf(pending);
    const row = rowOf(label);
    const counter = this.#counters.get(row) ?? new Counter(label);
    const evicting = this.#counters.has(row) ? undefined : this.#makeRoom();
    // The counter is deleted and set again, so that the map stays in the order of last use.
    this.#counters.delete(row);
    this.#counters.set(row, counter);
    const notes = counter.offer(pending, this.#momentOf(pending));
    await Promise.all([evicting, this.#commit(row, counter, notes)]);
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

  /**
   * Closes the breakers and clears the counts of the keys for which `fits` is true, and gives those. Held reactions
   * stay.
   */
  async reset(fits: (label: Counter['label']) => boolean): Promise<string[]> {
    const chosen = [...this.#counters].filter(([, { label }]) => fits(label));
    for (const [, { memories }] of chosen) for (const [name, { held }] of memories) if (!held) memories.delete(name);
    await Promise.all(chosen.map(([row, counter]) => this.#commit(row, counter, [])));
    return chosen.map(([, { label }]) => label.key);
  }

  /** Stores a counter, reports its notes, and hands on the reactions that have passed it. */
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

  /** Sets the timer that wakes the counter when one of its stages is due. */
  #arm(row: string, counter: Counter): void {
    const { clock } = this.#parts;
    const cancelLast = this.#timers.get(counter);
    cancelLast?.();
    this.#timers.delete(counter);
    if (counter.memories.size === 0) return;
    const cancel = clock.at(counter.due, () => this.#commit(row, counter, counter.wake(clock.now())));
    this.#timers.set(counter, cancel);
  }

  async #handOn(pending: Pending, decided?: Promise<unknown>): Promise<void> {
    const limit = pending.reaction.guard?.concurrency;
    if (!limit) {
      await this.#parts.launch(pending, decided);
      return;
    }
    const hasToWait = await this.limiter.enter(pending, decided);
    if (!hasToWait) return;
    const reason = `${limit} such jobs are running. It waits its turn.`;
    await this.#parts.notify({ kind: 'held', guard: 'concurrency', pending, reason });
  }

  /** Forgets the counts of the key that was used longest ago. A key with a held reaction or an open breaker is kept. */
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
