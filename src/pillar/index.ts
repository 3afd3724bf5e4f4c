// Compiles one minion's pillar, on the master or on a masterless minion. A pillar is whole or there is none: if any
// file or external source fails, the minion gets an error, and never a part of its data.
import type { Dict } from '../data/values/value.ts';
import { Roots } from '../files/roots.ts';
import type { FileSource } from '../files/source.ts';
import type { RenderContext } from '../render/context.ts';
import { commandPillar } from './command.ts';
import { mergeAll, type PillarCompilation, type PillarConfig } from './compilation.ts';
import { Faults } from './faults.ts';
import { fileTreePillar } from './file-tree.ts';
import { SlsFiles } from './sls.ts';
import { assignments, mergedTop } from './top.ts';

export interface PillarRequest {
  readonly id: string;
  readonly config: PillarConfig;
  readonly pillarenv: string | null;
  readonly override: Dict | null;
  /** Makes the render context of pillar templates, given the pillar so far and the files that they import from. */
  renderContextWith(pillar: Dict, files: FileSource): Promise<RenderContext>;
}

/** Rejects with a `PillarError` if any part fails. */
export async function compilePillar(request: PillarRequest): Promise<Dict> {
  const { id, config, pillarenv } = request;
  const overrides = request.override ? [request.override] : [];
  // As in Salt, templates see the override only along with the external pillars.
  const visible = config.ext_pillar_first ? overrides : [];
  const files = new Roots(config.pillar_roots);
  const faults = new Faults();
  const seeing = async (parts: Dict[]): Promise<PillarCompilation> => {
    const renderContext = await request.renderContextWith(await mergeAll(config, [...parts, ...visible]), files);
    return { id, config, pillarenv, files, faults, renderContext };
  };

  const parts = config.ext_pillar_first ? await externalParts(await seeing([])) : [];
  const compilation = await seeing(parts);
  // The override comes from the minion, so it must not influence which targets of the top file match.
  const assigned = await assignments(compilation, await mergeAll(config, parts));
  for (const assignment of assigned) {
    const rendered = await new SlsFiles(compilation, assignment).render();
    parts.push(...rendered);
  }
  if (!config.ext_pillar_first) parts.push(...(await externalParts(compilation)));
  faults.raise();
  return mergeAll(config, [...parts, ...overrides]);
}

/** Gives the merged top files, in which each target lists its `match` and then its SLS names. */
export async function renderPillarTop(request: PillarRequest): Promise<Dict> {
  const { id, config, pillarenv } = request;
  const files = new Roots(config.pillar_roots);
  const faults = new Faults();
  const renderContext = await request.renderContextWith(new Map(), files);
  const top = await mergedTop({ id, config, pillarenv, files, faults, renderContext });
  faults.raise();
  return top;
}

async function externalParts(compilation: PillarCompilation): Promise<Dict[]> {
  const { id, config, faults, renderContext } = compilation;
  const parts: Dict[] = [];
  for (const source of config.ext_pillar) {
    const part = await faults.attempt(`The external pillar ${source.name} failed.`, () =>
      source.name === 'file_tree'
        ? fileTreePillar(source, compilation)
        : commandPillar(source, id, renderContext.signal),
    );
    if (part) parts.push(part);
  }
  return parts;
}
