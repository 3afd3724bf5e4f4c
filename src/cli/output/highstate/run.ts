// Reads a state run as a minion reported it. Any field may be missing or of the wrong type.
import { str } from '../../../data/values/repr.ts';
import { type Dict, isDict, isList, isNumeric, isTruthy, toNumber, type Value } from '../../../data/values/value.ts';
import { printable, printableLines } from '../terminal.ts';

/** The result of one state. Each field of type `string` is safe to print on a terminal. */
export interface StateResult {
  readonly id: string;
  readonly name: string;
  readonly fun: string;
  readonly reportedName: Value;
  readonly result: boolean | null;
  readonly comment: string;
  /** The result's `data`, which is printed after the comment. */
  readonly appendix: string;
  readonly changes: Value;
  readonly warnings: string | null;
  readonly started: string | null;
  /** The duration in milliseconds, as the minion wrote it. */
  readonly duration: string;
  readonly parallel: boolean;
  readonly order: number;
}

/** Gives the states in the order in which they ran, or `undefined` if this is not the result of a state run. */
export function readRun(answer: Value): StateResult[] | undefined {
  if (!isDict(answer)) return undefined;
  const run: StateResult[] = [];
  for (const [tag, fields] of answer) {
    const parts = printableLines(str(tag)).split('_|-');
    if (parts.length < 4 || !isDict(fields) || !fields.has('result')) return undefined;
    run.push(readState(parts, fields));
  }
  return run.sort((a, b) => a.order - b.order);
}

function readState([module, id = '', ...rest]: string[], fields: Dict): StateResult {
  const field = (key: string, fallback: Value = null): Value => fields.get(key) ?? fallback;
  const result = field('result');
  const order = field('__run_num__');
  const warnings = field('warnings');
  return {
    id,
    name: rest.slice(0, -1).join('_|-'),
    fun: `${module}.${rest.at(-1)}`,
    reportedName: field('name'),
    result: result === null ? null : isTruthy(result),
    comment: printableLines(str(field('comment', '')).trim()),
    appendix: fields.has('data') ? printableLines(appendixOf(field('data'))) : '',
    changes: field('changes'),
    warnings: warnings === null ? null : printableLines((isList(warnings) ? warnings : [warnings]).map(str).join('\n')),
    started: fields.has('start_time') ? printable(str(field('start_time'))) : null,
    duration: printable(str(field('duration', ''))),
    parallel: fields.has('__parallel__'),
    order: isNumeric(order) ? toNumber(order) : 0,
  };
}

function appendixOf(data: Value): string {
  if (isDict(data)) return Array.from(data, ([key, item]) => `\n\t\t${str(key)}: ${str(item)}`).join('');
  return (isList(data) ? data : [data]).map((item) => ` ${str(item)}`).join('');
}
