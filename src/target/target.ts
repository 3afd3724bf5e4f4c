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
  /** Set when the target names its minions outright: a list, or a glob without wildcards. */
  readonly ids?: string[];
}
