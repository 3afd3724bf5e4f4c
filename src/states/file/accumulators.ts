// The text that file.accumulated gathers during a run, for the state that writes the file.
import { str } from '../../data/values/repr.ts';
import type { Dict, Value } from '../../data/values/value.ts';
import type { SharedKey, Step } from '../../highstate/state.ts';

export interface Accumulator {
  readonly items: Value[];
  /** The states that the accumulator's `require_in` and `watch_in` name. */
  readonly targets: Set<Value>;
}

const BY_FILE: SharedKey<Map<string, Map<string, Accumulator>>> = { create: () => new Map() };

export function accumulatorsOf(step: Step, filename: string): Map<string, Accumulator> {
  const byName = step.shared(BY_FILE).get(filename) ?? new Map<string, Accumulator>();
  step.shared(BY_FILE).set(filename, byName);
  return byName;
}

/** A template's `accumulator`, which is not defined if nothing was gathered. */
export function accumulatorVariable(step: Step, filename: string): Dict | undefined {
  const byName = accumulatorsOf(step, filename);
  return byName.size > 0 ? new Map(Array.from(byName, ([name, { items }]) => [name, [...items]])) : undefined;
}

/** The lines of the accumulators that name this state's id, or of all the file's if none does. */
export function accumulatedLines(step: Step, filename: string): string[] {
  const all = [...accumulatorsOf(step, filename).values()];
  const own = all.filter(({ targets }) => targets.has(step.chunk.id));
  return (own.length > 0 ? own : all).flatMap(({ items }) => items.map(str));
}
