// Works out which SLS files the top files of the state tree give to this minion.
import type { MinionConfig } from '../../config/minion.ts';
import { SourceError } from '../../data/errors/errors.ts';
import { oneOrMany, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, isDict } from '../../data/values/value.ts';
import { expandSls, locateSls } from '../../files/sls.ts';
import type { FileSource } from '../../files/source.ts';
import { saltUrl } from '../../files/url.ts';
import type { RenderContext } from '../../render/context.ts';
import { loadTemplate, renderData } from '../../render/index.ts';
import { matchTop } from '../../target/top.ts';

/** A state tree, as one minion sees it. */
export interface TopTree {
  readonly config: MinionConfig;
  readonly renderContext: RenderContext;
  readonly files: FileSource;
}

/** Gives the SLS names by environment. With `saltenv`, only that environment's top file and section count. */
export async function topMatches(tree: TopTree, saltenv: string | null): Promise<Map<string, string[]>> {
  const { config, renderContext, files } = tree;
  const known = await files.environments();
  const ordered = [...new Set([...config.env_order.filter((name) => known.includes(name)), ...known])];
  const only = saltenv ?? config.state_top_saltenv;
  const merged: Dict = new Map();
  const tops = new Map<string, Dict | undefined>();
  for (const name of only === null ? ordered : [only]) tops.set(name, await readTop(tree, config.state_top, name));

  for (const [name, top] of tops) {
    if (only !== null || config.top_file_merging_strategy === 'merge_all') {
      addSections(merged, top);
    } else if (config.top_file_merging_strategy === 'same') {
      addSections(merged, top ?? tops.get(config.default_top), name);
    } else if (name === 'base') {
      // The top file of base counts for every environment.
      addSections(merged, top);
    } else if (!tops.get('base')?.has(name)) {
      // Any other counts only for its own environment, and only if that of base has no section for it.
      addSections(merged, top, name);
    }
  }
  const minion = { id: config.id, grains: renderContext.grains, pillar: renderContext.pillar };
  const matches = matchTop(merged, minion, config.nodegroups, saltUrl(config.state_top));
  return saltenv === null ? matches : new Map([...matches].filter(([name]) => name === saltenv));
}

function addSections(merged: Dict, top: Dict | undefined, only?: string): void {
  for (const [name, targets] of top ?? []) {
    if (name === 'include' || (only !== undefined && name !== only)) continue;
    const earlier = merged.get(name);
    merged.set(name, isDict(earlier) && isDict(targets) ? new Map([...earlier, ...targets]) : targets);
  }
}

async function readTop(
  tree: TopTree,
  path: string,
  saltenv: string,
  seen = new Set<string>(),
): Promise<Dict | undefined> {
  const template = seen.has(path) ? undefined : await loadTemplate(tree.renderContext, path, saltenv);
  if (!template) return undefined;
  seen.add(path);
  const top = (await renderData(tree.renderContext, template)) ?? new Map();
  if (!isDict(top)) throw new SourceError('a top file must map environments to targets', template.name);
  const includes = oneOrMany(text).convert(top.get('include') ?? []);
  if (!includes) throw new SourceError("'include' must be a list of names", template.name);
  for (const pattern of includes) {
    for (const sls of await expandSls(tree.files, pattern, saltenv)) {
      const found = await locateSls(tree.files, str(sls), saltenv);
      if (!found) throw new SourceError(`the included top file '${sls}' does not exist`, template.name);
      addSections(top, await readTop(tree, found.path, saltenv, seen));
    }
  }
  return top;
}
