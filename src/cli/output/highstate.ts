// The highstate outputter shows the results of state runs, minion by minion.
import { str } from '../../data/values/repr.ts';
import { type Dict, isDict, isInt, isList, isTruthy, type Value } from '../../data/values/value.ts';
import { fullEntry, terseEntry } from './highstate/entry.ts';
import { readRun, type StateResult } from './highstate/run.ts';
import { summary } from './highstate/summary.ts';
import { nestedLines } from './nested.ts';
import { DEFAULT_STATE_STYLE, type OutputOptions, type StateStyle } from './outputter.ts';
import { type Color, paint, printable, printableLines, splitLines } from './terminal.ts';

interface Block {
  readonly text: string;
  readonly changed: boolean;
}

const MARGIN = 14;
/** A `salt.runner` state of one of these names has a whole orchestration as its changes. */
const ORCHESTRATORS: readonly Value[] = ['state.orch', 'state.orchestrate', 'state.sls'];

export function render(value: Value, options: OutputOptions): string | undefined {
  return minions(value, options, 1);
}

function minions(value: Value, options: OutputOptions, depth: number): string | undefined {
  // The orchestrate runner wraps its results.
  const answers = isDict(value) && value.get('outputter') === 'highstate' ? value.get('data') : value;
  if (!isDict(answers)) return undefined;
  return Array.from(answers, ([id, answer]) => minion(id, answer, options, depth).text).join('\n');
}

function minion(id: Value, answer: Value, options: OutputOptions, depth: number): Block {
  const { color } = options;
  const name = printable(str(id));
  const block = (shade: Color, lines: string[], changed: boolean): Block => ({
    text: [paint(`${name}:`, shade, color), ...lines].join('\n'),
    changed,
  });
  if (isList(answer)) {
    const errors = answer.map((error) => paint(`----------\n    ${printableLines(str(error))}`, 'lightRed', color));
    return block('lightRed', [`    ${paint('Data failed to compile:', 'lightRed', color)}`, ...errors], false);
  }
  // An orchestration counts the plain answer of a function as a change.
  if (typeof answer === 'string' || typeof answer === 'boolean' || isInt(answer)) {
    const lines = splitLines(str(answer)).map((line) => paint(`    ${printable(line)}`, 'green', color));
    return block('cyan', lines, true);
  }
  if (answer === null) return block('green', [], false);
  const run = readRun(answer);
  if (!run) return block('green', nestedLines(answer, 4, { color }), false);

  const style = options.states ?? DEFAULT_STATE_STYLE;
  const lines: string[] = [];
  const totals = { changed: 0, warned: 0 };
  let heading: Color = 'green';
  for (const state of run) {
    const changes = changesOf(state, options, depth);
    if (changes.changed) totals.changed++;
    const shade = shadeOf(state, changes.changed);
    if (state.result !== true) heading = shade;
    const form = formOf(state, changes.changed, style);
    const shown = style.state_output.endsWith('_id') ? { ...state, name: state.id } : state;
    const entryStyle = { shade, color, timed: style.state_output_profile };
    if (form === 'terse') lines.push(terseEntry(shown, entryStyle));
    if (form === 'full') lines.push(fullEntry(shown, changes.text, entryStyle));
    if (form === 'full' && state.warnings !== null) totals.warned++;
  }
  lines.push(summary(name, run, totals, { color, timed: style.state_output_profile }));
  return block(heading, lines, totals.changed > 0);
}

function shadeOf({ result }: StateResult, changed: boolean): Color {
  if (result === true) return changed ? 'cyan' : 'green';
  return result === null ? 'lightYellow' : 'red';
}

function formOf({ result }: StateResult, changed: boolean, style: StateStyle): 'full' | 'terse' | 'hidden' {
  const clean = result === true && !changed;
  if (clean && (style.state_output_diff || !style.state_verbose)) return 'hidden';
  switch (style.state_output.replace(/_id$/, '')) {
    case 'terse':
      return 'terse';
    case 'mixed':
      return result === false ? 'full' : 'terse';
    case 'changes':
      return clean ? 'terse' : 'full';
    case 'filter':
      if (style.state_output_terse.includes(str(result))) return 'terse';
      return style.state_output_exclude.includes(str(result)) ? 'hidden' : 'full';
    default:
      return 'full';
  }
}

function changesOf({ changes, reportedName }: StateResult, options: OutputOptions, depth: number): Block {
  if (!isTruthy(changes)) return { text: '', changed: false };
  if (!isDict(changes)) return { text: `The changes are not a mapping: ${printable(str(changes))}`, changed: true };
  if (ORCHESTRATORS.includes(reportedName)) {
    const inner = minions(changes.get('return') ?? null, options, depth + 1);
    if (inner !== undefined) return { text: indent(`\n${inner}`, MARGIN * depth), changed: true };
  }
  const answers = changes.get('ret');
  if (changes.get('out') === 'highstate' && isDict(answers)) return innerRuns(answers, options);
  const lines = nestedLines(changes, MARGIN, { color: options.color });
  return { text: `\n${lines.join('\n').trimEnd()}`, changed: true };
}

function innerRuns(answers: Dict, options: OutputOptions): Block {
  const blocks = Array.from(answers, ([id, answer]) => minion(id, answer, options, 1));
  return {
    text: blocks.map(({ text }) => `\n${indent(text, MARGIN)}`).join(''),
    changed: blocks.some(({ changed }) => changed),
  };
}

function indent(text: string, columns: number): string {
  return text.replace(/^/gm, ' '.repeat(columns));
}
