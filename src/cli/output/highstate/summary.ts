// Formats the counts and the run time that end each minion's highstate output.
import { type Color, paint } from '../terminal.ts';
import type { StateResult } from './run.ts';

export interface Totals {
  readonly changed: number;
  readonly warned: number;
}

export function summary(
  minion: string,
  run: readonly StateResult[],
  { changed, warned }: Totals,
  { color, timed }: { readonly color: boolean; readonly timed: boolean },
): string {
  const count = (result: boolean | null): number => run.filter((state) => state.result === result).length;
  const passed = count(true);
  const failed = count(false);
  const pending = count(null);
  const digits = run.length === 0 ? 0 : String(Math.max(passed, failed, pending, warned)).length;
  const width = 'Succeeded: '.length + digits;
  const rule = '-'.repeat(width);
  const row = (label: string, amount: number, shade: Color): string =>
    paint(`${label}: ${String(amount).padStart(width - label.length - 2)}`, shade, color);

  const notes: string[] = [];
  if (pending > 0) notes.push(paint(`unchanged=${pending}`, 'lightYellow', color));
  if (changed > 0) notes.push(paint(`changed=${changed}`, 'green', color));
  const lines = [
    paint(`\nSummary for ${minion}\n${rule}`, 'cyan', color),
    row('Succeeded', passed + pending, 'green') + (notes.length > 0 ? ` (${notes.join(', ')})` : ''),
    row('Failed', failed, failed > 0 ? 'red' : 'cyan'),
  ];
  if (warned > 0) lines.push(row('Warnings', warned, 'lightRed'));
  lines.push(paint(`${rule}\nTotal states run: ${String(run.length).padStart(width - 7)}`, 'cyan', color));
  if (timed) {
    const ms = runTime(run);
    const [amount, unit] = ms > 999 ? [ms / 1000, 's'] : [ms, 'ms'];
    lines.push(paint(`Total run time: ${amount.toFixed(3).padStart(width - 5)} ${unit}`, 'cyan', color));
  }
  return lines.join('\n');
}

/** Of the states that ran in parallel, only the longest counts. */
function runTime(run: readonly StateResult[]): number {
  let serial = 0;
  let longest = 0;
  for (const { duration, parallel } of run) {
    const ms = parseFloat(duration) || 0;
    if (parallel) longest = Math.max(longest, ms);
    else serial += ms;
  }
  return serial + longest;
}
