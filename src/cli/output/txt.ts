// The txt outputter begins each line with its key, which is usually a minion's id, to suit tools such as grep.
import { str } from '../../data/values/repr.ts';
import { isDict, type Value } from '../../data/values/value.ts';
import { render as pprint } from './pprint.ts';
import { splitLines } from './terminal.ts';

export function render(value: Value): string {
  if (!isDict(value)) return typeof value === 'string' ? value : pprint(value, { color: false });
  return [...value].flatMap(([key, item]) => splitLines(str(item)).map((line) => `${str(key)}: ${line}`)).join('\n');
}
