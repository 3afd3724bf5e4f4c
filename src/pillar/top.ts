// Works out which SLS files the pillar's top files give to a minion.
import { SourceError } from '../data/errors/errors.ts';
import { integer, listOf, text } from '../data/schema/types.ts';
import { repr, str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, isTruthy, type Value } from '../data/values/value.ts';
import { locateSls } from '../files/sls.ts';
import { loadTemplate, renderData } from '../render/index.ts';
import { matchTop } from '../target/top.ts';
import type { PillarCompilation } from './compilation.ts';

export interface Assignment {
  readonly saltenv: string;
  readonly names: readonly string[];
  /** The names that may be missing. */
  readonly optional: ReadonlySet<Value>;
}

/** Each environment's targets, with what they list. */
type Tops = Map<string, Dict>;

/** Matches the top files. `known` is the pillar so far, which targets on pillar values are matched against. */
export async function assignments(compilation: PillarCompilation, known: Dict): Promise<Assignment[]> {
  const { id, config, pillarenv, renderContext, faults } = compilation;
  const topFile = topFileOf(compilation);
  const tops = await readTops(compilation);
  const wanted = [...tops].filter(([saltenv]) => pillarenv === null || saltenv === pillarenv);
  const ordered: Dict = new Map(wanted.map(([saltenv, targets]) => [saltenv, inOrder(targets)]));
  const matches = await faults.attempt('Matching the top file failed.', () =>
    matchTop(ordered, { id, grains: renderContext.grains, pillar: known }, config.nodegroups, topFile),
  );
  return Array.from(matches ?? [], ([saltenv, names]) => {
    const lenient = [...(tops.get(saltenv)?.values() ?? [])].filter((items) =>
      isTruthy(option(items, 'ignore_missing')),
    );
    return { saltenv, names, optional: new Set(lenient.flat()) };
  });
}

/** Gives each environment's targets in the order in which they count, without the options that only steer merging. */
export async function mergedTop(compilation: PillarCompilation): Promise<Dict> {
  const shown = (items: Value): Value[] => {
    const all = [items].flat();
    return [
      ...all.filter((item) => isDict(item) && item.has('match')),
      ...all.filter((item) => typeof item === 'string'),
    ];
  };
  const top: Dict = new Map();
  for (const [saltenv, targets] of await readTops(compilation))
    top.set(saltenv, new Map(Array.from(inOrder(targets), ([target, items]) => [target, shown(items)])));
  return top;
}

function topFileOf({ config }: PillarCompilation): string {
  return str(config.raw.get('state_top') ?? 'top.sls').replace(/^salt:\/\/|^\//, '');
}

async function readTops(compilation: PillarCompilation): Promise<Tops> {
  const tops: Tops = new Map();
  for (const saltenv of topEnvironments(compilation))
    await compilation.faults.attempt(`Rendering the top file of environment '${saltenv}' failed.`, () =>
      readTop(compilation, topFileOf(compilation), saltenv, tops, new Set()),
    );
  return tops;
}

function topEnvironments({ config, pillarenv }: PillarCompilation): string[] {
  if (pillarenv !== null) return [pillarenv];
  if (config.pillar_source_merging_strategy === 'none') return [config.saltenv ?? 'base'];
  return [...new Set(['base', ...config.pillar_roots.keys()])].filter((saltenv) => saltenv !== '__env__');
}

/** Where several files have the same target, the last one read replaces the others' lists. */
async function readTop(
  compilation: PillarCompilation,
  path: string,
  saltenv: string,
  tops: Tops,
  seen: Set<string>,
): Promise<void> {
  const { files, renderContext } = compilation;
  const template = seen.has(path) ? undefined : await loadTemplate(renderContext, path, saltenv);
  if (!template) return;
  seen.add(path);
  const top = (await renderData(renderContext, template)) ?? new Map<Value, Value>();
  if (!isDict(top)) throw new SourceError('it must map environments to targets', path);
  for (const [name, targets] of top) {
    if (name === 'include' || targets === null) continue;
    if (!isDict(targets)) throw new SourceError(`the environment ${repr(name)} must map targets to lists`, path);
    tops.set(str(name), new Map([...(tops.get(str(name)) ?? []), ...targets]));
  }
  const included = listOf(text).convert(top.get('include') ?? []);
  if (!included) throw new SourceError('include must be a list of SLS names', path);
  for (const sls of included) {
    const found = await locateSls(files, sls, saltenv);
    if (!found) throw new SourceError(`there is no included top file named ${sls}`, path);
    await readTop(compilation, found.path, saltenv, tops, seen);
  }
}

function option(items: Value, name: string): Value {
  return (isList(items) ? items.filter(isDict).findLast((item) => item.has(name)) : undefined)?.get(name) ?? null;
}

function inOrder(targets: Dict): Dict {
  const orderOf = (items: Value): number => integer.convert(option(items, 'order')) ?? 0;
  return new Map([...targets].sort(([, a], [, b]) => orderOf(a) - orderOf(b)));
}
