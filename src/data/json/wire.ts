// The encoding of values on the bus and in stored files. It is strict JSON, in which 1.0 is a float and an integer may
// have any size. What JSON cannot say is written as {"__brine__": [kind, ...]}:
//   ["dict", key, value, key, value, ...]   ["bytes", base64]   ["float", "NaN" | "Infinity" | "-Infinity"]
import { BrineError } from '../errors/errors.ts';
import { floatRepr } from '../values/repr.ts';
import { type Dict, isDict, isList, type Value, WholeFloat } from '../values/value.ts';
import { MAX_INT_DIGITS, MAX_JSON_DEPTH, readJson } from './reader.ts';

const ESCAPE = '__brine__';
const NEEDS_ESCAPES = /[^ !#-[\]-\ud7ff]/;

/** Encodes a value. It refuses whatever `fromWire` would refuse, so that nothing unreadable is sent or stored. */
export function toWire(value: Value): string {
  return write(value, 0);
}

/** Decodes a value. Throws a `BrineError` for any text that does not encode one. */
export function fromWire(text: string): Value {
  return readJson(text, revive);
}

function write(value: Value, depth: number): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : escape(['float', `${value}`], depth);
  if (typeof value === 'bigint') return writeBigInt(value);
  if (value === null || typeof value === 'boolean') return String(value);
  if (value instanceof WholeFloat) return floatRepr(value.value);
  if (value instanceof Uint8Array) return escape(['bytes', Buffer.from(value).toString('base64')], depth);
  if (depth >= MAX_JSON_DEPTH)
    throw new BrineError(`Data nested more than ${MAX_JSON_DEPTH} levels deep cannot be sent or stored`);
  return isDict(value) ? writeDict(value, depth) : writeList(value, depth);
}

function quote(text: string): string {
  return NEEDS_ESCAPES.test(text) ? JSON.stringify(text) : `"${text}"`;
}

function writeBigInt(value: bigint): string {
  const digits = value.toString();
  if (digits.length <= MAX_INT_DIGITS) return digits;
  throw new BrineError(`An integer of more than ${MAX_INT_DIGITS} digits cannot be sent or stored`);
}

function writeList(list: Value[], depth: number): string {
  let text = '[';
  let comma = '';
  for (const item of list) {
    text += comma + write(item, depth + 1);
    comma = ',';
  }
  return `${text}]`;
}

function writeDict(dict: Dict, depth: number): string {
  for (const key of dict.keys()) {
    if (typeof key !== 'string' || key === ESCAPE) return escape(['dict', ...[...dict].flat()], depth);
  }
  let text = '{';
  let comma = '';
  for (const [key, item] of dict) {
    text += `${comma}${write(key, depth)}:${write(item, depth + 1)}`;
    comma = ',';
  }
  return `${text}}`;
}

function escape(parts: Value[], depth: number): string {
  return `{"${ESCAPE}":${write(parts, depth + 1)}}`;
}

function revive(dict: Dict): Value {
  const parts = dict.get(ESCAPE);
  if (parts === undefined) return dict;
  if (dict.size === 1 && isList(parts)) {
    const [kind, content] = parts;
    if (kind === 'dict' && parts.length % 2 === 1) {
      const revived: Dict = new Map();
      for (let at = 1; at < parts.length; at += 2) revived.set(parts[at] ?? null, parts[at + 1] ?? null);
      return revived;
    }
    if (parts.length === 2 && typeof content === 'string') {
      if (kind === 'bytes' && /^[A-Za-z0-9+/]*={0,2}$/.test(content))
        return new Uint8Array(Buffer.from(content, 'base64'));
      if (kind === 'float' && /^(NaN|-?Infinity)$/.test(content)) return Number(content);
    }
  }
  throw new BrineError(`Invalid data: a '${ESCAPE}' escape is malformed`);
}

/** The largest size of one event, job or reply on the bus. */
export const MAX_BODY_BYTES = 64 * 1024 * 1024;
