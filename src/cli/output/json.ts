// The json outputter. A negative indent puts the whole value on one line.
import { dumpJson, toJsonCompatible } from '../../data/json/json.ts';
import type { Value } from '../../data/values/value.ts';
import type { OutputOptions } from './outputter.ts';

export function render(value: Value, { indent = 4 }: OutputOptions): string {
  return dumpJson(toJsonCompatible(value), { indent: indent < 0 ? null : indent, ensureAscii: false });
}
