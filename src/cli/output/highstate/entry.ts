// Formats the result of one state, in full or on one line.
import { str } from '../../../data/values/repr.ts';
import { isTruthy } from '../../../data/values/value.ts';
import { wrapLine } from '../../../render/jinja/filters/text.ts';
import { type Color, paint } from '../terminal.ts';
import type { StateResult } from './run.ts';

export interface EntryStyle {
  readonly shade: Color;
  readonly color: boolean;
  readonly timed: boolean;
}

const NEXT_LINE = `\n${' '.repeat(14)}`;
const WARNING_WIDTH = 66;

export function fullEntry(state: StateResult, changes: string, { shade, color, timed }: EntryStyle): string {
  const row = (label: string, text: string): string => `    ${paint(`${label.padStart(8)}: ${text}`, shade, color)}`;
  const lines = [paint('----------', shade, color), row('ID', state.id), row('Function', state.fun)];
  if (state.name !== state.id) lines.push(row('Name', state.name));
  lines.push(row('Result', str(state.result)));
  lines.push(row('Comment', state.comment.replaceAll('\n', NEXT_LINE) + state.appendix));
  if (timed && state.started !== null)
    lines.push(row('Started', state.started), row('Duration', state.duration && `${state.duration} ms`));
  lines.push(paint(`     Changes:   ${changes}`, shade, color));
  if (state.warnings !== null)
    lines.push(`   ${paint(` Warnings: ${wrap(state.warnings).join(NEXT_LINE)}`, 'lightRed', color)}`);
  return lines.join('\n');
}

export function terseEntry(state: StateResult, { shade, color, timed }: EntryStyle): string {
  const parts = [`Name: ${state.name}`, `Function: ${state.fun}`, `Result: ${verdict(state)}`];
  if (timed && state.started !== null) parts.push(`Started: ${state.started}`, `Duration: ${state.duration} ms`);
  const warnings = state.warnings === null ? '' : paint(`Warnings:\n${state.warnings}`, 'lightRed', color);
  return `${warnings} ${paint(` ${parts.join(' - ')}`, shade, color)}`;
}

function verdict({ result, changes }: StateResult): string {
  if (result === true) return isTruthy(changes) ? 'Changed' : 'Clean';
  return result === null ? 'Differs' : 'Failed';
}

function wrap(text: string): string[] {
  return wrapLine(text.replace(/[\n\t]/g, ' '), WARNING_WIDTH, true, true);
}
