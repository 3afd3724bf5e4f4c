// How a running daemon takes up a configuration that it has read again.
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import type { Dict } from '../data/values/value.ts';

export interface ChangedKeys<K> {
  /** The changed keys that are now in force. */
  readonly applied: K[];
  /** The changed keys that count only after a restart. */
  readonly needRestart: string[];
}

/** Copies the `reloadable` keys of `fresh` into `config` itself, because all parts of a daemon hold that one object. */
export function applyReloadableKeys<C extends { readonly raw: Dict }, K extends keyof C & string>(
  config: C,
  fresh: C,
  reloadable: readonly K[],
): ChangedKeys<K> {
  const allKeys = new Set([...config.raw.keys(), ...fresh.raw.keys()]);
  const changed = [...allKeys]
    .filter((key) => !equals(config.raw.get(key) ?? null, fresh.raw.get(key) ?? null))
    .map(str);
  for (const key of reloadable) {
    config[key] = fresh[key];
    config.raw.set(key, fresh.raw.get(key) ?? null);
  }
  return {
    applied: reloadable.filter((key) => changed.includes(key)),
    needRestart: changed.filter((key) => !reloadable.some((each) => each === key)),
  };
}
