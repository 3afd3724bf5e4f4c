// A compiled target, and the facts about a minion that it is matched against.
import type { Dict } from '../data/values/value.ts';

export interface Candidate {
  readonly id: string;
  readonly grains: Dict;
  readonly pillar: Dict;
}

export interface Target {
  readonly matches: (minion: Candidate) => boolean;
  /** What `matches` reads besides the id. The rest may be left empty. */
  readonly needs: { readonly grains: boolean; readonly pillar: boolean };
  /** The minions' ids, if the target names them outright, as a list or a glob without wildcards does. */
  readonly ids?: string[];
}
