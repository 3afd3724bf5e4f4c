// Takes the reactions of one guard key through the stages, and holds all that the stages remember for that key.
import { anything, check, flag, listOf, mapping, number, optional, record, text } from '../../data/schema/types.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { type Pending, restorePending, storePending } from '../launch/pending.ts';
import { type StageInput, type StageMemory, type StageResult, STAGES } from './stages.ts';

/** A note says that a stage has stopped a reaction, and why. */
export interface Note extends NonNullable<StageResult['note']> {
  readonly guard: string;
  readonly pending: Pending;
}

const REMEMBERED_SENDERS = 1000;

const MEMORY = record({ due: number, times: listOf(number), held: optional(anything), isOpen: flag(false) });
const STORED = record({
  sls: text,
  reaction: text,
  key: text,
  memories: mapping,
  outgoing: listOf(anything),
  saved: optional(number),
  counted: listOf(record({ sender: text, seq: number, keys: listOf(text) })),
});

function shifted({ due, times = [], isOpen }: StageMemory, ms: number): Omit<StageMemory, 'held'> {
  return { due: due + ms, times: times.map((time) => time + ms), isOpen };
}

export class Counter {
  readonly label: { readonly sls: string; readonly reaction: string; readonly key: string };
  readonly memories = new Map<string, StageMemory>();
  /** These reactions have passed every stage, and may not be jobs yet. */
  readonly outgoing = new Set<Pending>();
  /**
   * This holds each sender's last event and its reactions. Events come again after a crash, and must not count twice.
   */
  readonly #counted = new Map<string, { seq: number; keys: string[] }>();

  constructor(label: Counter['label']) {
    this.label = label;
  }

  static restore(row: Dict, now: number): Counter {
    const { memories, outgoing, counted, saved, ...label } = check(STORED, row, 'guard state');
    // A row from the future was stored before the clock was set back. Its waits must not grow by that step.
    const step = Math.min(0, now - (saved ?? now));
    const counter = new Counter(label);
    for (const { name } of STAGES.filter((stage) => memories.has(stage.name))) {
      const { held, ...memory } = check(MEMORY, memories.get(name), name);
      counter.memories.set(name, { ...shifted(memory, step), held: held === null ? undefined : restorePending(held) });
    }
    for (const stored of outgoing) counter.outgoing.add(restorePending(stored));
    for (const { sender, ...last } of counted) counter.#counted.set(sender, last);
    return counter;
  }

  /** A row's times are on the machine's clock, which is ahead of the guards' own by `drift`. */
  toRow(now: number, drift: number): Dict {
    const memories = Array.from(this.memories, ([name, { held, ...memory }]): [string, Dict] => [
      name,
      dict({ ...shifted(memory, drift), held: held && storePending(held) }),
    ]);
    const counted = Array.from(this.#counted, ([sender, last]) => ({ sender, ...last }));
    return dict({
      ...this.label,
      memories: new Map(memories),
      outgoing: Array.from(this.outgoing, storePending),
      counted,
      saved: now + drift,
    });
  }

  get isBlank(): boolean {
    return this.memories.size === 0 && this.outgoing.size === 0;
  }

  /** Whether forgetting this key would lose only counts, and no held reaction or open breaker. */
  get isIdle(): boolean {
    return (
      this.outgoing.size === 0 && ![...this.memories.values()].some(({ held, isOpen }) => held !== undefined || isOpen)
    );
  }

  get due(): number {
    return Math.min(...Array.from(this.memories.values(), ({ due }) => due));
  }

  offer(pending: Pending, moment: StageInput): Note[] {
    const { key, event } = pending;
    const sender = event.sender ?? '';
    const last = this.#counted.get(sender);
    if (last && (event.seq < last.seq || last.keys.includes(key))) return [];
    // The sender is deleted and set again, so that the map stays in the order of last use.
    this.#counted.delete(sender);
    this.#counted.set(sender, { seq: event.seq, keys: last?.seq === event.seq ? [...last.keys, key] : [key] });
    if (this.#counted.size > REMEMBERED_SENDERS) this.#counted.delete(this.#counted.keys().next().value ?? '');
    return [...this.wake(moment.now), ...this.#advance(pending, 0, moment)];
  }

  /**
   * Wakes the stages that are due. Later ones go first, so that a reaction which an earlier one releases meets them
   * awake.
   */
  wake(now: number): Note[] {
    return [...STAGES.entries()].reverse().flatMap(([index, stage]) => {
      const memory = this.memories.get(stage.name);
      if (!memory || memory.due > now) return [];
      const step = memory.held && stage.release?.(memory.held, now);
      this.#remember(stage.name, step?.memory);
      return step?.pass ? this.#advance(step.pass, index + 1, { now, made: now, counted: now }) : [];
    });
  }

  #advance(pending: Pending, first: number, moment: StageInput): Note[] {
    const { guard } = pending.reaction;
    for (const stage of STAGES.slice(first)) {
      const step = guard && stage.offer(guard, this.memories.get(stage.name), pending, moment);
      if (step) this.#remember(stage.name, step.memory);
      if (step?.note) return [{ ...step.note, guard: stage.name, pending }];
    }
    this.outgoing.add(pending);
    return [];
  }

  #remember(name: string, memory: StageMemory | undefined): void {
    if (memory) this.memories.set(name, memory);
    else this.memories.delete(name);
  }
}
