import { BrineError } from '../data/errors/errors.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { anything, flag, optional, param, text, withDefault } from '../data/schema/types.ts';
import { merge as mergeWith } from '../data/values/merge.ts';
import { str } from '../data/values/repr.ts';
import { traverse } from '../data/values/traverse.ts';
import { type Dict, dict, isDict, isList, isTruthy, type Value } from '../data/values/value.ts';
import { define, type MinionContext } from '../execution/context.ts';
import { jobGrains, jobOptions, jobPillar } from '../execution/job-copy.ts';

type Source = 'opts' | 'grains' | 'pillar' | 'master';
type Omissions = Partial<Record<`omit_${Source | 'all'}`, boolean>>;

const DEFAULTS = { 'hosts.file': '/etc/hosts', 'aliases.file': '/etc/aliases', 'test.foo': 'unconfigured' };
const omit = flag(false);

const READERS: Record<Source, (context: MinionContext) => Value | Promise<Value>> = {
  opts: jobOptions,
  grains: jobGrains,
  pillar: jobPillar,
  master: async (context) => (await jobPillar(context)).get('master') ?? null,
};

/** The places to look in, the strongest first. The pillar is not rendered until the search gets that far. */
async function* sources(
  context: MinionContext,
  omissions: Omissions,
  order: Source[] = ['opts', 'grains', 'pillar', 'master'],
): AsyncGenerator<Dict> {
  for (const name of order) {
    const source = omissions.omit_all || omissions[`omit_${name}`] ? null : await READERS[name](context);
    if (isDict(source)) yield source;
  }
  yield dict(DEFAULTS);
}

async function weakestFirst(found: AsyncGenerator<Dict>): Promise<Dict[]> {
  const all: Dict[] = [];
  for await (const source of found) all.unshift(source);
  return all;
}

/**
 * Salt would look an sdb:// value up in a secret store. Brine refuses it, so that the address is never used as the
 * secret.
 */
function resolved(key: string, value: Value): Value {
  if (typeof value === 'string' && value.startsWith('sdb://'))
    throw new BrineError(`'${key}' is an sdb:// address, which Brine does not support. Put the value in the pillar.`);
  return value;
}

const omitOptsParam = param(omit, "Do not look in the minion's configuration.");
const omitPillarParam = param(omit, 'Do not look in the pillar.');
const omitMasterParam = param(omit, "Do not look under the pillar's key `master`.");
const omitGrainsParam = param(omit, 'Do not look in the grains.');
const defaultParam = param(withDefault(anything, ''), 'The answer if no place has the key.');

export const get = define({
  doc: "Look a key up in the configuration, the grains, the pillar, and then under the pillar's key `master`.",
  example: 'app:port default=8080',
  params: {
    key: param(text, 'The key. One such as `app:port` reaches into mappings and lists.'),
    default: defaultParam,
    delimiter: param(withDefault(text, ':'), 'What separates the steps of `key`.'),
    merge: param(
      optional(anything),
      'Merge all places first, by `recurse` or `overwrite`. The `omit_` options then do not count.',
    ),
    omit_opts: omitOptsParam,
    omit_pillar: omitPillarParam,
    omit_master: omitMasterParam,
    omit_grains: omitGrainsParam,
  },
  async run(params, context) {
    const { key, delimiter, merge } = params;
    for await (const source of merge === null ? sources(context, params) : [await merged(context, merge)]) {
      const found = traverse(source, key, delimiter);
      if (found !== undefined) return resolved(key, found);
    }
    return params.default;
  },
});

/** As in Salt, nothing is omitted from a merge. */
async function merged(context: MinionContext, given: Value): Promise<Dict> {
  const strategy = given === 'overwrite' ? given : 'recurse';
  if (strategy !== given)
    context.log.warning("config.get merges by 'recurse' or 'overwrite' only, and uses 'recurse'.");
  const all = await weakestFirst(sources(context, {}));
  return all.reduce((below, above) => mergeWith(below, above, strategy));
}

export const option = define({
  doc: 'Look a top-level key up where config.get looks.',
  example: 'hosts.file',
  params: {
    value: param(text, 'The key.'),
    default: param(
      optional(anything),
      'The answer if no place has the key. None stands for an empty text, or with `wildcard` an empty mapping.',
    ),
    omit_opts: omitOptsParam,
    omit_grains: omitGrainsParam,
    omit_pillar: omitPillarParam,
    omit_master: omitMasterParam,
    omit_all: param(omit, "Look only at Brine's few built-in defaults."),
    wildcard: param(flag(false), 'Take `value` as a glob, and give a mapping of all keys that fit it.'),
  },
  async run(params, context) {
    if (params.wildcard) {
      const fits = globMatcher(params.value);
      const entries = (await weakestFirst(sources(context, params))).flatMap((source) => [...source]);
      const found = new Map(entries.filter(([key]) => fits(str(key))));
      return isTruthy(found) ? found : (params.default ?? found);
    }
    for await (const source of sources(context, params)) if (source.has(params.value)) return source.get(params.value);
    return params.default ?? '';
  },
});

export const merge = define({
  doc: "Give a top-level key of the configuration, joined with the lists or mappings of that name in the pillar's master key and the pillar.",
  example: 'mine_functions',
  params: {
    value: param(text, 'The key.'),
    default: defaultParam,
    omit_opts: omitOptsParam,
    omit_master: omitMasterParam,
    omit_pillar: omitPillarParam,
  },
  async run(params, context) {
    let joined: Value = null;
    for await (const source of sources(context, params, ['opts', 'master', 'pillar'])) {
      const found = source.get(params.value) ?? null;
      if (isDict(joined) && isDict(found)) joined = new Map<Value, Value>([...found, ...joined]);
      else if (isList(joined) && isList(found)) joined = joined.concat(found);
      else joined ??= found;
    }
    return joined ?? params.default;
  },
});

export const items = define({
  doc: "Give this minion's configuration.",
  params: {},
  run: (_, context) => jobOptions(context),
});
