import { BrineError } from '../data/errors/errors.ts';
import {
  anything,
  boolean,
  type Checked,
  flag,
  mapping,
  optional,
  param,
  refused,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { equals } from '../data/values/compare.ts';
import { update } from '../data/values/merge.ts';
import { str } from '../data/values/repr.ts';
import { traverse } from '../data/values/traverse.ts';
import { deepCopy, type Dict, isDict, isList, isTruthy, typeName, type Value } from '../data/values/value.ts';
import { define, type MinionContext } from '../execution/context.ts';
import { jobPillar } from '../execution/job-copy.ts';
import { filterBy } from './grains/filter-by.ts';

const delimiter = param(withDefault(text, ':'), 'What separates the steps of a nested key.');
const environments = {
  pillarenv: param(optional(text), 'Render the pillar anew from this environment.'),
  saltenv: param(
    optional(text),
    'Render the pillar anew. With `pillarenv_from_saltenv` configured, this names its environment.',
  ),
};
const fresh = {
  pillar: param(optional(mapping), 'Data to merge over the rendered pillar. It is not used if keys are named.'),
  pillar_enc: refused(),
  ...environments,
};
const takesKeys = {
  params: fresh,
  keywordOnly: Object.keys(fresh),
  rest: 'keys',
  restDoc: 'Keys to pick, as for `pillar.item`. With none, the whole pillar counts.',
};

/** A default that was left out is `undefined`, which differs from None. */
const fallback = withDefault<Value | undefined>(anything, undefined);

type Environments = Checked<typeof environments>;

function render({ pillarenv, saltenv }: Environments, override: Dict | null, context: MinionContext): Promise<Dict> {
  const { config, facts } = context;
  return facts.fetchPillar({ pillarenv: pillarenv ?? (config.pillarenv_from_saltenv ? saltenv : null), override });
}

/** Gives the pillar in force, or renders a new one if an environment is named. */
function pillarOf(named: Environments, context: MinionContext): Promise<Dict> {
  return named.pillarenv === null && named.saltenv === null ? jobPillar(context) : render(named, null, context);
}

function find(pillar: Dict, key: Value, separator: string): Value | undefined {
  return traverse(pillar, isList(key) ? key : str(key), separator);
}

function pick(pillar: Dict, wanted: Value[], separator: string, otherwise: Value): Dict {
  return new Map(
    wanted.map((key) => {
      const found = find(pillar, key, separator);
      return [key, found === undefined ? otherwise : found];
    }),
  );
}

async function itemsOf(params: Checked<typeof fresh> & { rest: Value[] }, context: MinionContext): Promise<Dict> {
  if (params.rest.length === 0) return render(params, params.pillar, context);
  return pick(await pillarOf(params, context), params.rest, ':', '');
}

function mergedOver(base: Value | undefined, found: Value, mergeLists: boolean): Value {
  if (isDict(base) && isDict(found)) return update(deepCopy(base), found, { mergeLists });
  if (isList(base) && isList(found))
    return [...base, ...found.filter((each) => !base.some((had) => equals(had, each)))];
  return found;
}

function typesOf(value: Value): Value {
  if (isDict(value)) return new Map(Array.from(value, ([key, each]) => [key, typesOf(each)]));
  return isList(value) ? value.map(typesOf) : `<${typeName(value)}>`;
}

const notFound = (key: Value): BrineError => new BrineError(`The pillar has no key '${str(key)}'`);

const keyParam = param(anything, 'The key. One such as `app:hosts:0` reaches into mappings and lists.');

export const get = define({
  doc: 'Give one value of the pillar in force.',
  example: 'app:port default=8080',
  params: {
    key: keyParam,
    default: param(
      fallback,
      'The answer for a missing key. Without it that is an empty text, or with `pillar_raise_on_missing` an error.',
    ),
    merge: param(flag(false), 'Merge the value over `default`, if both are mappings or both are lists.'),
    merge_nested_lists: param(
      optional(boolean),
      'Let `merge` join the lists inside mappings. By default `pillar_merge_lists` decides.',
    ),
    delimiter,
    ...environments,
  },
  async run(params, context) {
    const { pillar_merge_lists, pillar_raise_on_missing } = context.config;
    const found = find(await pillarOf(params, context), params.key, params.delimiter);
    if (found !== undefined)
      return params.merge ? mergedOver(params.default, found, params.merge_nested_lists ?? pillar_merge_lists) : found;
    if (params.default !== undefined) return params.merge ? deepCopy(params.default) : params.default;
    if (pillar_raise_on_missing) throw notFound(params.key);
    return '';
  },
});

export const item = define({
  doc: 'Give the named values of the pillar in force, as a mapping.',
  example: 'app:port users',
  params: {
    default: param(optional(anything), 'The value for a missing key. None stands for an empty text.'),
    delimiter,
    ...environments,
  },
  keywordOnly: ['default', 'delimiter', ...Object.keys(environments)],
  rest: 'keys',
  restDoc: 'The keys, which may be nested as in `a:b`.',
  run: async (params, context) =>
    pick(await pillarOf(params, context), params.rest, params.delimiter, params.default ?? ''),
});

export const items = define({
  doc: 'Render the pillar anew and give all of it. The pillar in force stays. With keys, it is `pillar.item`.',
  example: 'pillarenv=staging',
  ...takesKeys,
  run: itemsOf,
});

export const data = define({
  doc: 'Another name for `pillar.items`.',
  example: 'pillarenv=staging',
  ...takesKeys,
  run: itemsOf,
});

export const ls = define({
  doc: 'Render the pillar anew and list its top keys.',
  example: 'pillarenv=staging',
  ...takesKeys,
  run: async (params, context) => [...(await itemsOf(params, context)).keys()],
});

export const obfuscate = define({
  doc: 'Give what `pillar.items` gives, with the name of its type in place of each value.',
  example: 'users',
  ...takesKeys,
  run: async (params, context) => typesOf(await itemsOf(params, context)),
});

export const raw = define({
  doc: 'Give the pillar in force, or what is under one of its top keys.',
  example: 'users',
  params: { key: param(optional(anything), 'A top key. Without one, the answer is the whole pillar.') },
  async run({ key }, context) {
    const pillar = await context.pillar();
    const found = isTruthy(key) ? pillar.get(key) : pillar;
    return found === undefined ? {} : deepCopy(found);
  },
});

export const filter_by = define({
  doc: 'Choose an entry of a table by a pillar value, as `grains.filter_by` does by a grain.',
  example: "'{web: 80, db: 5432}' role",
  params: {
    lookup_dict: param(mapping, 'The table. Its keys are globs, and the first that fits wins.'),
    pillar: param(text, 'The pillar key to choose by.'),
    merge: param(optional(anything), 'A mapping to merge over the chosen entry.'),
    default: param(withDefault(anything, 'default'), 'The key of the entry to take if no key fits.'),
    base: param(optional(anything), 'The key of an entry over which the chosen one is merged.'),
  },
  run: async (params, context) => filterBy(params, traverse(await jobPillar(context), params.pillar)),
});

export const keys = define({
  doc: 'List the keys of a mapping in the pillar in force.',
  example: 'users',
  params: { key: keyParam, delimiter },
  async run(params, context) {
    const found = find(await context.pillar(), params.key, params.delimiter);
    if (found === undefined) throw notFound(params.key);
    if (!isDict(found)) throw new BrineError(`The pillar's '${str(params.key)}' is not a mapping`);
    return [...found.keys()];
  },
});
