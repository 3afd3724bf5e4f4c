// Reads the bodies of requests and writes those of responses. A request may be JSON, YAML, a form or plain text.
import type { Context } from 'hono';
import { accepts } from 'hono/accepts';
import { isUtf8 } from 'node:buffer';
import { decodeText } from '../data/decode.ts';
import { ArgumentError } from '../data/errors/errors.ts';
import { dumpJson } from '../data/json/json.ts';
import { typeWord } from '../data/schema/arguments.ts';
import { type Data, type Dict, dict, isDict, isList, toValue, type Value } from '../data/values/value.ts';
import { dumpYaml } from '../data/yaml/dump.ts';
import { loadYamlAsync, parseJsonAsync } from '../system/offload/documents.ts';
import { HttpError, type Status } from './failures.ts';

const JSON_TYPE = 'application/json';
const YAML_TYPES = ['application/x-yaml', 'application/yaml', 'text/yaml'];
const SOURCE = "The request's body";

/** A field that is repeated becomes a list. As in Salt, only `arg` and `kwarg` are read as YAML. */
function parseForm(text: string): Dict {
  const fields = new Map<string, Value[]>();
  for (const [name, word] of new URLSearchParams(text)) {
    const value = name === 'arg' || name === 'kwarg' ? typeWord(word) : word;
    const values = fields.get(name) ?? [];
    values.push(value);
    fields.set(name, values);
  }
  return new Map(
    Array.from(fields, ([name, all]) => [name, all.length > 1 || name === 'arg' ? all : (all[0] ?? null)]),
  );
}

async function parsePlain(text: string): Promise<Value> {
  try {
    return await parseJsonAsync(text);
  } catch {
    return text;
  }
}

export async function readBody({ req }: Context): Promise<{ text: string; value: Value }> {
  const text = decodeText(new Uint8Array(await req.arrayBuffer()), SOURCE);
  const type = req.header('Content-Type')?.split(';')[0]?.trim().toLowerCase() ?? '';
  if (text === '') return { text, value: null };
  if (type === JSON_TYPE || type.endsWith('+json')) return { text, value: await parseJsonAsync(text) };
  if (YAML_TYPES.includes(type)) return { text, value: await loadYamlAsync(text, SOURCE) };
  if (type === 'application/x-www-form-urlencoded') return { text, value: parseForm(text) };
  if (type === 'text/plain') return { text, value: await parsePlain(text) };
  throw new HttpError(406, 'The Content-Type must be that of JSON, YAML, a form or plain text.');
}

export async function readLowstate(context: Context): Promise<[Dict, ...Dict[]]> {
  const { value } = await readBody(context);
  const [first, ...others] = isList(value) ? value : [value];
  if (isDict(first) && others.every(isDict)) return [first, ...others];
  throw new ArgumentError(`${SOURCE} must be a mapping, or a list of mappings.`);
}

/** Replaces bytes and NaN with text. JSON has neither, and other languages' parsers would refuse the whole response. */
function portable(value: Value): Value {
  if (value instanceof Uint8Array) return Buffer.from(value).toString(isUtf8(value) ? 'utf8' : 'base64');
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  if (isList(value)) return value.map(portable);
  if (!isDict(value)) return value;
  const keyOf = (key: Value): Value => (isList(key) || isDict(key) ? toJson(key) : portable(key));
  return new Map(Array.from(value, ([key, item]) => [keyOf(key), portable(item)]));
}

export const toJson = (value: Value): string => dumpJson(portable(value));

/** Makes a response, which is JSON unless the client prefers YAML. */
export function answer(context: Context, data: Data = dict(), status: 200 | 202 | Status = 200): Response {
  const type = accepts(context, { header: 'Accept', supports: [JSON_TYPE, ...YAML_TYPES], default: JSON_TYPE });
  const value = toValue(data);
  return context.body(type === JSON_TYPE ? toJson(value) : dumpYaml(value), status, { 'Content-Type': type });
}
