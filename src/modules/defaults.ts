import { readFile } from 'node:fs/promises';
import { decodeText } from '../data/decode.ts';
import { ArgumentError } from '../data/errors/errors.ts';
import { parseJson } from '../data/json/json.ts';
import { anything, flag, param, text, withDefault } from '../data/schema/types.ts';
import { update as updateDict } from '../data/values/merge.ts';
import { traverse } from '../data/values/traverse.ts';
import { deepCopy, type Dict, dict, isDict, typeName, type Value } from '../data/values/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { define, type MinionContext } from '../execution/context.ts';

const MERGE_OPTIONS = {
  in_place: param(flag(true), 'Change `dest` itself. With False the answer is a changed copy.'),
  convert_none: param(flag(true), 'Take None for an empty mapping, except as a `dest` that is to be changed in place.'),
};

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
  doc: 'Merge src into dest at every depth.',
  example: "'{port: 80, tls: false}' '{port: 8080}'",
  params: {
    dest: param(anything, 'The mapping to merge into.'),
    src: param(anything, 'The mapping whose values win.'),
    merge_lists: param(
      flag(false),
      'Join two lists under the same key. Otherwise the stronger one replaces the other.',
    ),
    ...MERGE_OPTIONS,
  },
  run: (params) =>
    updateDict(destinationOf(params), dictOf(params.src, 'src', params.convert_none), {
      mergeLists: params.merge_lists,
    }),
});

export const update = define({
  doc: 'Put the same defaults under each entry of dest.',
  example: "'{blog: {port: 81}, shop: {}}' '{port: 80}'",
  params: {
    dest: param(anything, 'A mapping of entries, each of which is a mapping.'),
    defaults: param(anything, 'The values that each entry gets unless it has its own.'),
    merge_lists: param(flag(true), 'Join two lists under the same key. Otherwise the stronger one replaces the other.'),
    ...MERGE_OPTIONS,
  },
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
  example: "'{ports: [80, 443]}'",
  params: { source: param(anything, 'The value to copy.') },
  run: ({ source }) => deepCopy(source),
});

export const get = define({
  doc: "Give a value of a formula's defaults.yaml or defaults.json.",
  example: 'nginx:port default=80',
  params: {
    key: param(text, "The formula's folder and then the key, with colons between the steps."),
    default: param(withDefault(anything, ''), 'The answer if there is no such key.'),
  },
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
