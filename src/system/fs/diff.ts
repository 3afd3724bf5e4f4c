// Makes the diffs that states show as their changes.
import { type StructuredPatch, structuredPatch } from 'diff';
import { HOLD_LIMIT_MS, interruptAfter, INTERRUPTED } from '../../data/time/watchdog.ts';

/** Finding the shortest diff takes time that grows with the square of the lines that differ. */
const MAX_EDITS = 2000;
/** Texts of fewer characters in all are compared in a few milliseconds. */
const SMALL = 2000;

function range(start: number, lines: number): string {
  if (lines === 1) return `${start}`;
  return `${lines === 0 ? start - 1 : start},${lines}`;
}

/**
 * Gives a unified diff as Salt shows it. The file names are empty unless given, and a last line without a newline runs
 * into the next. Equal texts give ''. Outside a task, a diff that would block the event loop is left out.
 */
export function unifiedDiff(before: string, after: string, oldName = '', newName = ''): string {
  if (before === after) return '';
  const compare = (): StructuredPatch | undefined =>
    structuredPatch('', '', before, after, '', '', { context: 3, maxEditLength: MAX_EDITS });
  const patch = before.length + after.length < SMALL ? compare() : interruptAfter(HOLD_LIMIT_MS, compare);
  if (patch === INTERRUPTED) return `Replace text file (finding the diff takes over ${HOLD_LIMIT_MS / 1000} s)`;
  if (!patch) return `Replace text file (more than ${MAX_EDITS} lines differ)`;
  let diff = `--- ${oldName}\n+++ ${newName}\n`;
  for (const { oldStart, oldLines, newStart, newLines, lines } of patch.hunks) {
    diff += `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n`;
    lines.forEach((line, index) => {
      // A line that starts with a backslash says that the line before it has no newline.
      if (line.startsWith('\\')) return;
      diff += lines[index + 1]?.startsWith('\\') ? line : `${line}\n`;
    });
  }
  return diff;
}
