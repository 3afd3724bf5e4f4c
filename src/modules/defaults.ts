import { readFile } from 'node:fs/promises';
import { decodeText } from '../data/decode.ts';
import { ArgumentError } from '../data/errors/errors.ts';
import { parseJson } from '../data/json/json.ts';
import { update as updateDict } from '../data/values/merge.ts';
import { traverse } from '../data/values/traverse.ts';
import { anything, flag, text, withDefault } from '../data/schema/types.ts';
import { deepCopy, type Dict, dict, isDict, typeName, type Value } from '../data/values/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { define, type MinionContext } from '../execution/context.ts';

const MERGE_OPTIONS = { in_place: flag(true), convert_none: flag(true) };

function dictOf(value: Value, name: string, convertNone: boolean): Dict {
  if (isDict(value)) return value;
  if (value === null && convertNone) return dict();
  throw new ArgumentError(`Cannot merge: ${name} must be a mapping, and is a ${typeName(value)}`);
}

function destinationOf(params: { dest: Value; in_place: boolean; convert_none: boolean }): Dict {
  return params.in_place
    ? dictOf(params.dest, 'dest', false)
    : deepCopy(dictOf(params.dest, 'dest', params.convert_none));
}

export const merge = define({
  doc: 'Merge src into dest at every depth. It changes dest itself, unless in_place is False.',
  params: { dest: anything, src: anything, merge_lists: flag(false), ...MERGE_OPTIONS },
  run: (params) =>
    updateDict(destinationOf(params), dictOf(params.src, 'src', params.convert_none), {
      mergeLists: params.merge_lists,
    }),
});

export const update = define({
  doc: 'Put the same defaults under each entry of dest. It changes dest itself, unless in_place is False.',
  params: { dest: anything, defaults: anything, merge_lists: flag(true), ...MERGE_OPTIONS },
  run(params) {
    const entries = destinationOf(params);
    const defaults = dictOf(params.defaults, 'defaults', params.convert_none);
    for (const [name, entry] of entries) {
      const own = dictOf(entry, 'each entry of dest', params.convert_none);
      entries.set(name, updateDict(deepCopy(defaults), own, { mergeLists: params.merge_lists }));
    }
    return entries;
  },
});

export const deepcopy = define({
  doc: 'Give a copy that shares nothing with the original.',
  params: { source: anything },
  run: ({ source }) => deepCopy(source),
});

export const get = define({
  doc: "Give a value of a formula's defaults.yaml or defaults.json. The key starts with the formula's folder, as in nginx:port.",
  params: { key: text, default: withDefault(anything, '') },
  async run({ key, default: fallback }, context) {
    const [formula = '', ...steps] = key.split(':');
    const path = steps.join(':');
    const defaults = await defaultsOf(formula, context);
    const found = path === '' ? defaults : traverse(defaults, path);
    return found === undefined ? fallback : found;
  },
});

async function defaultsOf(formula: string, { files, saltenv }: MinionContext): Promise<Value> {
  for (const [name, parse] of [
    ['defaults.yaml', loadYaml],
    ['defaults.json', parseJson],
  ] as const) {
    const file = await files.locate(`${formula}/${name}`, saltenv);
    const url = `salt://${formula}/${name}`;
    if (file !== undefined) return parse(decodeText(await readFile(file), url), url) ?? dict();
  }
  return null;
}
