import type { Config } from '../config/load.ts';
import type { SharedKeys } from '../config/shared-keys.ts';
import { merge } from '../data/merge.ts';
import type { Dict } from '../data/value.ts';
import type { FileSource } from '../files/source.ts';
import type { Scene } from '../render/scene.ts';
import type { Faults } from './faults.ts';

export type PillarConfig = Config<SharedKeys>;

/** The making of one minion's pillar. */
export interface Rendering {
  readonly id: string;
  readonly config: PillarConfig;
  /** Set when only one environment counts. */
  readonly pillarenv: string | null;
  /** The pillar roots. */
  readonly files: FileSource;
  readonly scene: Scene;
  readonly faults: Faults;
}

/** Merges in order, by the configured strategy. */
export function mergeAll(config: PillarConfig, parts: readonly Dict[]): Dict {
  const { pillar_source_merging_strategy: strategy, pillar_merge_lists: mergeLists } = config;
  return parts.reduce<Dict>((merged, part) => merge(merged, part, strategy, mergeLists), new Map());
}
