// The edit of `file.replace`, which replaces the matches of a regular expression.
import { BrineError } from '../../data/errors/errors.ts';
import { flagLettersOf, regexFlags } from '../../data/patterns/regex-flags.ts';
import { escapeRegex, pythonRegex } from '../../data/patterns/regex.ts';
import { expandReplacement } from '../../data/patterns/replacement.ts';
import {
  anything,
  type Checked,
  count,
  flag,
  noEffect,
  optional,
  param,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { backupSuffix } from './file.ts';
import { appendLines, prependLines } from './lines.ts';

export const REPLACE_PARAMS = {
  pattern: param(text, "A regular expression in Python's syntax."),
  repl: param(anything, 'The replacement, in which `\\1` and `\\g<name>` stand for groups.'),
  count: param(withDefault(count, 0), 'The most matches to replace. 0 means all.'),
  flags: param(regexFlags, "Flags of Python's `re`, as names or as a number. 8 is MULTILINE."),
  bufsize: noEffect(withDefault(anything, 1), 'The file is always read whole.'),
  append_if_not_found: param(flag(false), 'If nothing matches, add a line at the end, unless the file has that line.'),
  prepend_if_not_found: param(
    flag(false),
    'If nothing matches, add a line at the start, unless the file has that line.',
  ),
  not_found_content: param(optional(text), 'The line to add if nothing matches. By default it is `repl`.'),
  backup: backupSuffix,
};

type Replacement = Checked<typeof REPLACE_PARAMS> & { readonly backslash_literal: boolean };

/** Salt matches bytes, so `\w`, `\d` and `\s` stand for ASCII only. */
export function fileFlags(flags: readonly (string | number)[]): string {
  return `ga${flags.flatMap(flagLettersOf).join('')}`;
}

function filePattern(pattern: string, flags: readonly (string | number)[]): RegExp {
  return pythonRegex(pattern, fileFlags(flags));
}

export function replaceText(before: string, options: Replacement): string {
  const { append_if_not_found: append, prepend_if_not_found: prepend } = options;
  if (append && prepend) throw new BrineError('Give only one of append_if_not_found and prepend_if_not_found');
  const repl = str(options.repl);
  let after = '';
  let position = 0;
  let replaced = 0;
  for (const match of before.matchAll(filePattern(options.pattern, options.flags))) {
    after += before.slice(position, match.index) + (options.backslash_literal ? repl : expandReplacement(repl, match));
    position = match.index + match[0].length;
    replaced++;
    if (replaced === options.count) break;
  }
  if (replaced > 0 || !(append || prepend)) return after + before.slice(position);

  const added = options.not_found_content ?? repl;
  const present = filePattern(`^${escapeRegex(added === '' ? repl : added)}(?:$|(?=\r\n))`, options.flags);
  if (present.test(before)) return before;
  return prepend ? prependLines(before, [added]) : appendLines(before, [added]);
}
