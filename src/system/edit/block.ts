// The edit of `file.blockreplace`, which keeps the text between two marker lines.
import { BrineError } from '../../data/errors/errors.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { type Checked, flag, optional, param, text, withDefault } from '../../data/schema/types.ts';
import { backupSuffix } from './file.ts';
import { appendLines, endingOf, linesOf, withoutEnding } from './lines.ts';

export const BLOCK_PARAMS = {
  marker_start: param(withDefault(text, '#-- start managed zone --'), 'The text of the line that opens the block.'),
  marker_end: param(withDefault(text, '#-- end managed zone --'), 'The text that closes the block.'),
  content: param(withDefault(text, ''), 'What is to stand between the markers.'),
  append_if_not_found: param(flag(false), 'If the markers are missing, add the block at the end of the file.'),
  prepend_if_not_found: param(flag(false), 'If the markers are missing, add the block at the start of the file.'),
  backup: backupSuffix,
};
export const BLOCK_ANCHORS = {
  insert_before_match: param(
    optional(text),
    'If the markers are missing, add the block above the first line that this regular expression matches.',
  ),
  insert_after_match: param(
    optional(text),
    'If the markers are missing, add the block below the first line that this regular expression matches.',
  ),
};

type Block = Checked<typeof BLOCK_PARAMS & typeof BLOCK_ANCHORS> & {
  /**
   * Whether a line break goes between the content and the end marker. With `null` it does, unless the content ends with
   * one.
   */
  readonly append_newline: boolean | null;
};

/** Puts the body into every marked block. Gives `undefined` if there is no block. */
function fillBlocks(original: string, body: string, { marker_start, marker_end }: Block): string | undefined {
  let result = '';
  let inside = false;
  let found = false;
  for (const line of linesOf(original)) {
    if (line.includes(marker_start)) {
      inside = true;
      found = true;
    } else if (inside) {
      const end = line.indexOf(marker_end);
      inside = end < 0;
      if (!inside) result += body + withoutEnding(line.slice(end)) + endingOf(original);
      continue;
    }
    result += line;
  }
  if (inside) throw new BrineError(`The marked block never ends: '${marker_end}' does not follow '${marker_start}'`);
  return found ? result : undefined;
}

export function replaceBlock(original: string, block: Block): string {
  const { insert_before_match: before, insert_after_match: after } = block;
  const places = 'append_if_not_found, prepend_if_not_found, insert_before_match and insert_after_match';
  if ([block.append_if_not_found, block.prepend_if_not_found, before, after].filter(Boolean).length > 1)
    throw new BrineError(`Give only one of ${places}`);
  const ending = endingOf(original);
  const breaks = block.append_newline ?? !block.content.endsWith('\n');
  const body = block.content.replace(/\r?\n/g, ending) + (breaks ? ending : '');
  const filled = fillBlocks(original, body, block);
  if (filled !== undefined) return filled;

  const whole = block.marker_start + ending + body + withoutEnding(block.marker_end);
  if (block.prepend_if_not_found) return whole + ending + original;
  if (block.append_if_not_found) return appendLines(original, [whole]);
  const anchor = [before, after].find(Boolean);
  if (!anchor) throw new BrineError(`The markers are not in the file. To add the block, give one of ${places}.`);
  const lines = linesOf(original);
  const regex = pythonRegex(anchor);
  const index = lines.findIndex((line) => regex.test(line));
  if (index < 0) throw new BrineError(`The markers are not in the file, and no line matches '${anchor}'`);
  const at = before ? index : index + 1;
  return appendLines(lines.slice(0, at).join(''), [withoutEnding(whole)]) + lines.slice(at).join('');
}
