// What functions may ask of a tree's own modules.
import type { Dict } from '../data/values/value.ts';
import type { MinionContext } from './context.ts';

/** Each lives in the folder of that name with an underscore before it. */
export const PLUGIN_KINDS = ['modules', 'states', 'beacons', 'grains', 'runners', 'utils'] as const;
export type PluginKind = (typeof PLUGIN_KINDS)[number];

export interface PluginControl {
  /** Copies these kinds from the environments, and loads all if anything has changed. Gives the changed ones, by kind. */
  sync(
    kinds: readonly PluginKind[],
    saltenvs: readonly string[],
    context: MinionContext,
  ): Promise<Record<string, string[]>>;
  /** Loads them anew, so that each Python module's `__virtual__` decides again. */
  reload(context: MinionContext): Promise<void>;
  /** For each file, the name under which it is loaded or the reason for which it is not. */
  status(): Dict;
}
