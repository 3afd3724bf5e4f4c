import { structuredPatch } from 'diff';

/** Finding the shortest diff takes time that grows with the square of the lines that differ. */
const MAX_EDITS = 2000;

function range(start: number, lines: number): string {
  if (lines === 1) return `${start}`;
  return `${lines === 0 ? start - 1 : start},${lines}`;
}

/**
 * A unified diff as Salt shows it: the file names are empty unless given, and a last line without a newline runs into
 * the next. Equal texts give ''.
 */
export function unifiedDiff(before: string, after: string, oldName = '', newName = ''): string {
  if (before === after) return '';
  const patch = structuredPatch('', '', before, after, '', '', { context: 3, maxEditLength: MAX_EDITS });
  if (!patch) return `Replace text file (more than ${MAX_EDITS} lines differ)`;
  let diff = `--- ${oldName}\n+++ ${newName}\n`;
  for (const { oldStart, oldLines, newStart, newLines, lines } of patch.hunks) {
    diff += `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n`;
    lines.forEach((line, index) => {
      if (!line.startsWith('\\')) diff += lines[index + 1]?.startsWith('\\') ? line : `${line}\n`;
    });
  }
  return diff;
}
