// The key outputter shows salt-key's listings, under a heading for each status.
import { compareText } from '../../data/values/compare.ts';
import { str } from '../../data/values/repr.ts';
import { isDict, isList, type Value } from '../../data/values/value.ts';
import { sortedEntries } from './order.ts';
import type { OutputOptions } from './outputter.ts';
import { type Color, paint, printable } from './terminal.ts';

const SECTIONS = new Map<Value, { title: string; heading: Color; body: Color }>([
  ['local', { title: 'Local Keys:', heading: 'lightMagenta', body: 'magenta' }],
  ['minions', { title: 'Accepted Keys:', heading: 'lightGreen', body: 'green' }],
  ['minions_denied', { title: 'Denied Keys:', heading: 'lightMagenta', body: 'magenta' }],
  ['minions_pre', { title: 'Unaccepted Keys:', heading: 'lightRed', body: 'red' }],
  ['minions_rejected', { title: 'Rejected Keys:', heading: 'lightBlue', body: 'blue' }],
]);

/** Each section is a list of ids, or maps each id to its fingerprint or key. */
export function render(value: Value, { color }: OutputOptions): string | undefined {
  if (!isDict(value)) return undefined;
  const lines: string[] = [];
  for (const [name, keys] of sortedEntries(value)) {
    const section = SECTIONS.get(name);
    if (!section || !(isList(keys) || isDict(keys))) return undefined;
    const rows = isList(keys)
      ? keys.map(str).sort(compareText).map(printable)
      : sortedEntries(keys).map(([id, key]) => `${printable(str(id))}:  ${str(key).replace(/[^\n]+/g, printable)}`);
    lines.push(paint(section.title, section.heading, color));
    for (const row of rows) lines.push(paint(row, section.body, color));
  }
  return lines.join('\n');
}
