// A stateful command says itself whether it changed anything: in JSON, or in a last line of name=value pairs.
import { BrineError } from '../../data/errors/errors.ts';
import { JsonError, parseJson } from '../../data/json/json.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, isDict } from '../../data/values/value.ts';
import type { StateResult } from '../../highstate/state.ts';
import { splitWords } from '../../system/process/words.ts';

/** Splits the output into the command's report on its changes, and the rest. */
function readStatement(stdout: string): { report: Dict; rest: string } {
  try {
    const report = parseJson(stdout);
    if (isDict(report)) return { report, rest: '' };
    throw new BrineError('its JSON must be an object, such as {"changed": true}');
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
  }
  const lines = stdout.trimEnd().split('\n');
  const report: Dict = new Map();
  for (const word of splitWords(lines.pop() ?? '')) {
    const [, name, value] = /^([^=]*)=(.*)$/s.exec(word) ?? [];
    if (name === undefined || value === undefined)
      throw new BrineError('it must be JSON, or end in a line of name=value pairs such as changed=yes');
    report.set(name, value);
  }
  return { report, rest: lines.join('\n') };
}

/** `ran` is the answer of `cmd.run_all`. */
export function statefulResult(ran: Dict, result: boolean): StateResult {
  const stdout = str(ran.get('stdout') ?? '');
  if (stdout === '') return { result, comment: str(ran.get('stderr') ?? '') };
  try {
    const { report, rest } = readStatement(stdout);
    const comment = str(report.get('comment') ?? '');
    const changed = str(report.get('changed') ?? 'no');
    if (/^(false|no|0)$/i.test(changed)) return { result, comment };
    if (!/^(true|yes|1)$/i.test(changed)) throw new BrineError("'changed' must be yes or no");
    report.delete('comment');
    return { result, comment, changes: new Map([...ran, ...report]).set('stdout', rest) };
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    return { result: false, comment: `Cannot read the stateful command's output: ${error.message}`, changes: ran };
  }
}
