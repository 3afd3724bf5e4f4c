import { dumpJson } from '../../data/json.ts';
import { repr } from '../../data/repr.ts';
import { isDict, isList, type Value } from '../../data/value.ts';
import type { OutputOptions } from './outputter.ts';

export function render(value: Value, { indent = 4 }: OutputOptions): string {
  return dumpJson(expressible(value), { indent: indent < 0 ? null : indent, ensureAscii: false });
}

/** What JSON has no form for is shown as Python would write it. */
function expressible(value: Value): Value {
  if (value instanceof Uint8Array) return repr(value);
  if (isList(value)) return value.map(expressible);
  if (!isDict(value)) return value;
  return new Map(
    Array.from(value, ([key, item]) => [isList(key) || isDict(key) ? repr(key) : expressible(key), expressible(item)]),
  );
}
