// Evaluates slots. An argument such as `__slot__:salt:file.read(/x)` is replaced by that call's result just before its
// state runs.
import { ArgumentError } from '../data/errors/errors.ts';
import { parseArguments } from '../data/schema/arguments.ts';
import { str } from '../data/values/repr.ts';
import { traverse } from '../data/values/traverse.ts';
import { type Dict, isDict, isList, type Value } from '../data/values/value.ts';
import type { StateHost } from './host.ts';

const SLOT = /^__slot__:salt:([\w.]+)\((.*)\)(?:\.([^~]*?))?\s*(?:~\s*(.*))?$/s;
/** A word ends at a comma outside quotes and brackets. */
const WORD = /(?:"[^"]*"|'[^']*'|\[[^\]]*\]|\{[^}]*\}|[^,])+/g;

const isSlot = (value: Value): value is string => typeof value === 'string' && value.startsWith('__slot__:');
const hasSlot = (value: Value): boolean =>
  isSlot(value) || ((isList(value) || isDict(value)) && [...value.values()].some(hasSlot));

export async function fillSlots<T extends Value>(
  value: T,
  host: StateHost,
): Promise<T | (T extends Dict ? never : Value)>;
export async function fillSlots(value: Value, host: StateHost): Promise<Value> {
  if (!hasSlot(value)) return value;
  if (isSlot(value)) return host.isUntrusted(value) ? value : evaluate(value, host);
  const filled: [Value, Value][] = [];
  for (const [key, item] of (value as Dict | Value[]).entries()) filled.push([key, await fillSlots(item, host)]);
  return isDict(value) ? new Map(filled) : filled.map(([, item]) => item);
}

async function evaluate(slot: string, host: StateHost): Promise<Value> {
  const [, name, words = '', path, suffix] = SLOT.exec(slot) ?? [];
  if (name === undefined)
    throw new ArgumentError('A slot must have the form __slot__:salt:module.function(arguments).');
  const given = parseArguments((words.match(WORD) ?? []).map((word) => word.trim()).filter(Boolean));
  const { value } = await host.call(name, given);
  const picked = path ? (traverse(value, path, '.') ?? null) : value;
  return suffix === undefined ? picked : str(picked) + suffix.replace(/^(['"])(.*)\1$/s, '$2');
}
