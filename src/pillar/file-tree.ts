// The external pillar file_tree, in which folders become mappings and the contents of files become their values.
import { isUtf8 } from 'node:buffer';
import fs from 'node:fs/promises';
import path from 'node:path';
import type { FileTree } from '../config/keys/ext-pillar.ts';
import { decodeText } from '../data/decode.ts';
import { codeOf } from '../data/errors/errors.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { compareText } from '../data/values/compare.ts';
import { merge } from '../data/values/merge.ts';
import type { Dict, Value } from '../data/values/value.ts';
import { confine } from '../files/confine.ts';
import { renderData } from '../render/index.ts';
import { compileTarget } from '../target/index.ts';
import type { PillarCompilation } from './compilation.ts';
import { LoggableError } from './faults.ts';

const NEWLINE = 0x0a;

export async function fileTreePillar(tree: FileTree, compilation: PillarCompilation): Promise<Dict> {
  const { id, config, renderContext } = compilation;
  const { nodegroups } = config;
  const roots = await rootsOf(tree, compilation);
  let pillar: Dict = new Map();
  for (const root of roots) {
    const groups = (await namesIn(path.join(root, 'nodegroups'))).filter((group) => {
      const target = nodegroups.has(group) ? compileTarget(group, 'nodegroup', { nodegroups }) : undefined;
      return target && !target.needs.pillar && target.matches({ id, grains: renderContext.grains, pillar: new Map() });
    });
    for (const folder of [...groups.map((group) => `nodegroups/${group}`), `hosts/${id}`]) {
      const data = await readFolder(confine(root, folder, { trustLinks: true }), '');
      pillar = merge(pillar, data, 'recurse', false);
    }
  }
  return pillar;

  async function readFolder(folder: string, above: string): Promise<Dict> {
    const data: Dict = new Map();
    for (const name of await namesIn(folder)) {
      const file = path.join(folder, name);
      const kind = await ifPresent(fs.stat(file));
      if (kind?.isFile()) data.set(name, await readValue(file, above + name));
      if (!kind?.isDirectory()) continue;
      const enter = tree.follow_dir_links || !(await fs.lstat(file)).isSymbolicLink();
      data.set(name, enter ? await readFolder(file, `${above}${name}/`) : new Map());
    }
    return data;
  }

  async function readValue(file: string, relative: string): Promise<Value> {
    const whole = await fs.readFile(file);
    const bytes = whole.at(-1) === NEWLINE && !keepsNewline(tree, relative) ? whole.subarray(0, -1) : whole;
    if (tree.template)
      return renderData(renderContext, { name: file, file, source: decodeText(bytes, file), saltenv: 'base' });
    return isUtf8(bytes) ? bytes.toString() : new Uint8Array(bytes);
  }
}

/** A relative root is looked for in each folder of the pillar environment. */
async function rootsOf({ root_dir }: FileTree, { config, pillarenv }: PillarCompilation): Promise<string[]> {
  const bases = path.isAbsolute(root_dir) ? ['/'] : pillarenv !== null && config.pillar_roots.get(pillarenv);
  if (!bases) throw new LoggableError('A relative root_dir needs a pillarenv that is in pillar_roots.');
  const roots: string[] = [];
  for (const base of bases) {
    const root = path.resolve(base, root_dir);
    const stats = await ifPresent(fs.stat(root));
    if (stats?.isDirectory()) roots.push(root);
  }
  if (roots.length === 0 && path.isAbsolute(root_dir)) throw new LoggableError(`There is no folder ${root_dir}.`);
  return roots;
}

/** Salt matches a file at the top as ./name. */
function keepsNewline({ keep_newline }: FileTree, relative: string): boolean {
  if (typeof keep_newline === 'boolean') return keep_newline;
  return keep_newline.some((pattern) => globMatcher(pattern)(relative.includes('/') ? relative : `./${relative}`));
}

async function namesIn(folder: string): Promise<string[]> {
  return ((await ifPresent(fs.readdir(folder))) ?? []).sort(compareText);
}

async function ifPresent<T>(request: Promise<T>): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}
