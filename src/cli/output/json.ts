// The json outputter. A negative indent puts the whole value on one line.
import { dumpJson, expressible } from '../../data/json/json.ts';
import type { Value } from '../../data/values/value.ts';
import type { OutputOptions } from './outputter.ts';

export function render(value: Value, { indent = 4 }: OutputOptions): string {
  return dumpJson(expressible(value), { indent: indent < 0 ? null : indent, ensureAscii: false });
}
