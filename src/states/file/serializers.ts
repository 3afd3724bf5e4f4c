// The formats of file.serialize.
import { BrineError } from '../../data/errors/errors.ts';
import { dumpJson } from '../../data/json/json.ts';
import * as types from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict, Value } from '../../data/values/value.ts';
import { dumpYaml } from '../../data/yaml/dump.ts';
import { loadYamlAsync, parseJsonAsync } from '../../system/offload/documents.ts';
import { defineTask } from '../../system/offload/task.ts';

const { count, either, flag, integer, listOf, optional, refine, text, withDefault } = types;

export interface Serializer {
  /** `unicode`: whether YAML has characters beyond ASCII as they are, where the options do not say. */
  write(data: Value, options: Dict, unicode: boolean): string;
  read(content: string, file: string, signal: AbortSignal): Promise<Value>;
}

function checkOptions<S extends types.Shape>(shape: S, options: Dict): types.Checked<S> {
  const unknown = Array.from(options.keys(), str).find((key) => !Object.hasOwn(shape, key));
  if (unknown === undefined) return types.checkFields(shape, options);
  throw new BrineError(`'${unknown}' in serializer_opts is not supported. Use ${Object.keys(shape).join(', ')}`);
}

/** None has a meaning of its own, apart from leaving the option out. */
const noneOr = <T>(given: Dict, key: string, value: T): T | null => (given.get(key) === null ? null : value);

const json: Serializer = {
  read: (content, _file, signal) => parseJsonAsync(content, signal),
  write(data, given) {
    const pair = refine(listOf(text), 'a list of two texts', (items) => items.length === 2);
    const options = checkOptions(
      {
        indent: withDefault(either(count, text), 2),
        separators: withDefault(pair, []),
        sort_keys: flag(true),
        ensure_ascii: flag(false),
      },
      given,
    );
    const [item = ',', key = ': '] = options.separators;
    const layout = { indent: noneOr(given, 'indent', options.indent), separators: [item, key] as const };
    return `${dumpJson(data, { ...layout, sortKeys: options.sort_keys, ensureAscii: options.ensure_ascii })}\n`;
  },
};

const yaml: Serializer = {
  read: loadYamlAsync,
  write(data, given, unicode) {
    const options = checkOptions(
      {
        default_flow_style: flag(false),
        indent: optional(count),
        width: optional(integer),
        sort_keys: flag(true),
        allow_unicode: flag(unicode),
        explicit_start: flag(false),
        explicit_end: flag(false),
      },
      given,
    );
    const body = dumpYaml(data, {
      flow: noneOr(given, 'default_flow_style', options.default_flow_style),
      indent: options.indent ?? undefined,
      width: options.width ?? undefined,
      sortKeys: options.sort_keys,
      allowUnicode: options.allow_unicode,
    });
    return (
      (options.explicit_start ? '---\n' : '') +
      body.replace(/\n\.\.\.\n$/, '\n') +
      (options.explicit_end ? '...\n' : '')
    );
  },
};

export function serializerNamed(name: string): Serializer {
  const serializer = new Map(Object.entries({ json, yaml })).get(name.toLowerCase());
  if (!serializer) throw new BrineError(`The ${name} serializer is not supported. Use json or yaml`);
  return serializer;
}

export const serializeTask = defineTask(
  'Serializing the data',
  (name: string, ...args: Parameters<Serializer['write']>) => serializerNamed(name).write(...args),
);
