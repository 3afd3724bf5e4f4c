// `listen` is `watch` put off until the end of the run.
import type { Chunk } from './state.ts';
import type { Dict } from '../data/values/value.ts';
import type { Linker } from './links.ts';
import { tagOf } from './compile/low.ts';
import { referencesOf, REQUISITES } from './requisites.ts';
import { hasChanges, type StateReport } from './result.ts';

export interface Listener {
  readonly chunk: Chunk;
  readonly changed: Chunk[];
  /** It names a state that does not exist. */
  problem?: string;
}

/** The listeners that have something to do, given the run's reports by tag. Each comes once. */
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
  for (const chunk of chunks.filter((each) => reports.has(tagOf(each))))
    for (const requisite of ['listen', 'listen_in'])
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
  return [...found.values()];
}

/** The call of a module's `mod_watch` on behalf of a state. */
export function watcherOf(chunk: Chunk, id: string): Chunk {
  const low: Dict = new Map([...chunk.low].filter(([key]) => typeof key !== 'string' || !REQUISITES.includes(key)));
  return { ...chunk, id, fun: 'mod_watch', low: low.set('sfun', chunk.fun).set('fun', 'mod_watch').set('__id__', id) };
}
