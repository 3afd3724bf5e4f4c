// The requisite `listen`, which acts as `watch` but calls `mod_watch` at the end of the run.
import type { Dict } from '../data/values/value.ts';
import { tagOf } from './compile/low.ts';
import type { Linker } from './links.ts';
import { referencesOf, REQUISITES } from './requisites.ts';
import { hasChanges, type StateReport } from './result.ts';
import type { Chunk } from './state.ts';

export interface Listener {
  readonly chunk: Chunk;
  readonly changed: Chunk[];
  /** The error to report if the listener names a state that does not exist. */
  problem?: string;
}

/** Gives the listeners that have something to do, each once. `reports` holds the run's reports by tag. */
export function listeners(
  chunks: readonly Chunk[],
  linker: Linker,
  reports: ReadonlyMap<string, StateReport>,
): Listener[] {
  const found = new Map<Chunk, Listener>();
  function listenerOf(chunk: Chunk): Listener {
    const listener = found.get(chunk) ?? { chunk: watcherOf(chunk, `listener_${chunk.id}`), changed: [] };
    found.set(chunk, listener);
    return listener;
  }
  function follow(chunk: Chunk, requisite: 'listen' | 'listen_in'): void {
    for (const reference of referencesOf(chunk.low.get(requisite))) {
      const others = linker.find(reference);
      if (others.length === 0)
        listenerOf(chunk).problem = `This run has no state '${reference.kind}: ${reference.target}' to listen to`;
      for (const other of others) {
        const [listener, source] = requisite === 'listen' ? [chunk, other] : [other, chunk];
        const report = reports.get(tagOf(source));
        if (report && hasChanges(report)) listenerOf(listener).changed.push(source);
      }
    }
  }
  for (const chunk of chunks) {
    if (!reports.has(tagOf(chunk))) continue;
    follow(chunk, 'listen');
    follow(chunk, 'listen_in');
  }
  return [...found.values()];
}

/** Gives the chunk that calls a module's `mod_watch` on behalf of a state. */
export function watcherOf(chunk: Chunk, id: string): Chunk {
  const low: Dict = new Map([...chunk.low].filter(([key]) => typeof key !== 'string' || !REQUISITES.includes(key)));
  low.set('sfun', chunk.fun);
  low.set('fun', 'mod_watch');
  low.set('__id__', id);
  return { ...chunk, id, fun: 'mod_watch', low };
}
