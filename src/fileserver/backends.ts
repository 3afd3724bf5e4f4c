// The file server's backends, by the names that `fileserver_backend` and the `fileserver` runners know them by.
import type { MasterConfig } from '../config/master.ts';
import { ArgumentError } from '../data/errors/errors.ts';
import { Roots } from '../files/roots.ts';
import type { FileSource } from '../files/source.ts';

/** The backends in the order in which they are searched. */
const BACKENDS = new Map<string, (config: MasterConfig) => FileSource>([
  ['roots', (config) => new Roots(config.file_roots, config)],
]);

/** Opens the backends that `names` selects. Names that all begin with `-` select the others, and no names select all. */
export function openBackends(config: MasterConfig, names: readonly string[]): Map<string, FileSource> {
  const known = [...BACKENDS.keys()];
  const isExclusion = names.every((name) => name.startsWith('-'));
  const unknown = names.find((name) => !known.includes(name));
  if (!isExclusion && unknown !== undefined)
    throw new ArgumentError(`The file server has no backend '${unknown}'. It has ${known.join(', ')}.`);
  const chosen = [...BACKENDS].filter(([name]) => (isExclusion ? !names.includes(`-${name}`) : names.includes(name)));
  return new Map(chosen.map(([name, open]) => [name, open(config)]));
}
