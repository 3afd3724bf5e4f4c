// The edit of `file.line`, which inserts, replaces or deletes one line.
import { BrineError } from '../../data/errors/errors.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { type Checked, flag, oneOf, optional, param, text, type Type } from '../../data/schema/types.ts';
import { endingOf, linesOf, withoutEnding } from './lines.ts';

const modes = oneOf('ensure', 'replace', 'delete', 'insert');
const mode: typeof modes = {
  ...modes,
  convert: (value) => modes.convert(typeof value === 'string' ? value.toLowerCase() : value),
};
const location: Type<'start' | 'end'> = oneOf('start', 'end');

export const LINE_PARAMS = {
  content: param(optional(text), 'The line. Only the mode `delete` does without it.'),
  match: param(
    optional(text),
    'The line to replace or delete, as a regular expression or plain text. Without it, `before` and `after`, `content` is looked for.',
  ),
  mode: param(mode, 'What to do with the line. `ensure` and `insert` need to be told a place.'),
  location: param(optional(location), 'For `insert`, the end of the file at which the line goes.'),
  before: param(optional(text), 'The line goes above the one line that this regular expression or plain text finds.'),
  after: param(optional(text), 'The line goes below the one line that this regular expression or plain text finds.'),
  show_changes: param(flag(true), 'Give the diff. With False, only tell that there is one.'),
  backup: param(flag(false), 'Keep the old file under its name with the date and time as a suffix.'),
  quiet: param(flag(false), 'Answer False if the file is missing, in place of an error.'),
  indent: param(flag(true), 'Indent the line as its neighbour is indented.'),
};

type LineEdit = Checked<typeof LINE_PARAMS>;

/** Gives the suffix of this edit's backups, which is the local time. */
export function datedSuffix(now: Date): string {
  const local = new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
  return `.${local.toISOString().slice(0, 19).replace(/[T:]/g, '-')}`;
}

/** Gives the indexes of the lines that hold `wanted`, as a regular expression or as plain text. */
function find(lines: readonly string[], wanted: string | null): number[] {
  if (!wanted) return [];
  const regex = pythonRegex(wanted, 's');
  return lines.flatMap((line, index) =>
    line.includes(wanted) || regex.test(line.replace(/\r\n$/, '\n')) ? index : [],
  );
}

function findAnchor(lines: readonly string[], edit: LineEdit, side: 'before' | 'after'): number | undefined {
  const found = find(lines, edit[side]);
  if (found.length > 1) throw new BrineError(`'${side}' must match one line, and it matches ${found.length}`);
  return found[0];
}

function indented(content: string, model: string | undefined, { indent }: LineEdit): string {
  return indent && model !== undefined ? (/^[ \t]*/.exec(model)?.[0] ?? '') + content.trimStart() : content;
}

/** Puts the content next to the lines that `before` and `after` name. */
function placeByAnchors(lines: string[], content: string, edit: LineEdit): void {
  const before = findAnchor(lines, edit, 'before');
  const after = findAnchor(lines, edit, 'after');
  const like = (index: number): string => indented(content, lines.at(index), edit);
  const add = (at: number, neighbour: number, line: string): void => {
    const present = lines[neighbour];
    if (present === undefined || ![content, line].map(withoutEnding).includes(withoutEnding(present)))
      lines.splice(at, 0, line);
  };
  if (before !== undefined && after !== undefined) {
    if (edit.mode === 'insert') lines.splice(before, 0, like(before));
    else if (lines.some((line) => line.trimStart() === content)) return;
    else if ([1, 2].includes(before - after)) lines.splice(after + 1, before - after - 1, like(after));
    else throw new BrineError("There may be at most one line from the line of 'after' down to that of 'before'");
  } else if (after !== undefined) {
    add(after + 1, after + 1, like(after));
  } else if (before !== undefined) {
    add(before, before - 1, like(edit.mode === 'insert' ? before : before - 1));
  } else if (edit.before ?? edit.after) {
    throw new BrineError("No line matches 'before' or 'after'");
  } else {
    const alternative = edit.mode === 'insert' ? " or 'location'" : '';
    throw new BrineError(`Mode ${edit.mode} needs 'before' or 'after'${alternative}`);
  }
}

export function editLine(original: string, edit: LineEdit): string {
  if (edit.content === null && edit.mode !== 'delete') throw new BrineError(`Mode ${edit.mode} needs 'content'`);
  const content = edit.content ?? '';
  const ending = endingOf(original);
  // Salt counts the empty text after the last line break as a line. Patterns can match it, and `location: end` comes
  // after it.
  let lines = [...linesOf(original), ...(original.endsWith('\n') ? [''] : [])];

  if (edit.mode === 'delete' || edit.mode === 'replace') {
    const byContent = !edit.match && edit.before === null && edit.after === null;
    const [first] = find(lines, byContent ? content : edit.match);
    if (first === undefined) return original;
    const found = lines[first];
    if (edit.mode === 'delete') lines = lines.filter((line) => line !== found);
    else lines[first] = indented(content, found, edit);
  } else if (edit.mode === 'ensure' || edit.location === null) {
    placeByAnchors(lines, content, edit);
  } else if (edit.location === 'start') {
    lines.unshift(content.trimEnd() + ending);
  } else {
    lines.push(indented(content, lines.at(-1), edit));
  }

  const isComplete = (line: string, index: number): boolean => line.endsWith('\n') || index === lines.length - 1;
  return lines.map((line, index) => (isComplete(line, index) ? line : line.trimEnd() + ending)).join('');
}
