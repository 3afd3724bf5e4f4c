// The state of one pillar's compilation, and the merging of its parts.
import type { SharedKeys } from '../config/keys/shared.ts';
import type { Config } from '../config/load.ts';
import { TimeSlicer } from '../data/time/slices.ts';
import { copyInSlices } from '../data/values/large.ts';
import { mergeOwned } from '../data/values/merge.ts';
import type { Dict } from '../data/values/value.ts';
import type { FileSource } from '../files/source.ts';
import type { RenderContext } from '../render/context.ts';
import type { Faults } from './faults.ts';

export type PillarConfig = Config<SharedKeys>;

/** What the steps of compiling one minion's pillar share. */
export interface PillarCompilation {
  readonly id: string;
  readonly config: PillarConfig;
  /** The only environment that counts, or `null` if all do. */
  readonly pillarenv: string | null;
  /** The pillar roots. */
  readonly files: FileSource;
  readonly renderContext: RenderContext;
  readonly faults: Faults;
}

/**
 * Merges in order, by the configured strategy. The result shares nothing with the parts, each of which is copied once.
 */
export async function mergeAll(config: PillarConfig, parts: readonly Dict[]): Promise<Dict> {
  const { pillar_source_merging_strategy: strategy, pillar_merge_lists: mergeLists } = config;
  const slicer = new TimeSlicer();
  let merged: Dict = new Map();
  for (const part of parts) {
    merged = mergeOwned(merged, await copyInSlices(part), strategy, mergeLists);
    if (slicer.isDue) await slicer.next();
  }
  return merged;
}
