// Checks the conditions that any state may have: `onlyif`, `unless`, `creates` and `check_cmd`.
import { ArgumentError, BrineError, UnknownFunctionError } from '../data/errors/errors.ts';
import { anything, check, checkFields, listOf, oneOrMany, optional, text, withDefault } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { traverse } from '../data/values/traverse.ts';
import { type Dict, dict, isDict, isList, isTruthy, type Value } from '../data/values/value.ts';
import { pathExists } from '../system/fs/entries.ts';
import type { StateHost } from './host.ts';
import type { StateReport } from './result.ts';
import { fillSlots } from './slots.ts';

/** Arguments of a state that also apply to the commands of its conditions. */
export const COMMAND_OPTIONS = ['cwd', 'runas', 'env', 'prepend_path', 'umask', 'timeout', 'success_retcodes', 'shell'];

const CALL = { fun: text, args: withDefault(listOf(anything), []), get_return: optional(text) };

function listed(value: Value | undefined): Value[] {
  if (value === undefined || value === null) return [];
  return isList(value) ? value : [value];
}

/** Gives the report of a state that its conditions stop, or `undefined` if the state is to run. */
export async function checkConditions(low: Dict, host: StateHost): Promise<StateReport | undefined> {
  const reasons: string[] = [];
  const onlyif = listed(low.get('onlyif'));
  const unless = listed(low.get('unless'));
  const excluded = listed(low.get('cmd_opts_exclude'));
  const options: Dict = new Map(
    [...low].filter(([key, value]) => COMMAND_OPTIONS.includes(str(key)) && value !== null && !excluded.includes(key)),
  );
  if (!(await allHold(onlyif, options, host))) reasons.push('onlyif condition is false');
  if (unless.length > 0 && (await allHold(unless, options, host))) reasons.push('unless condition is true');
  const creates = check(optional(oneOrMany(text)), low.get('creates'), 'creates');
  if (creates?.every((path) => pathExists(path)))
    reasons.push(isList(low.get('creates')) ? 'All files in creates exist' : `${creates.join()} exists`);
  return reasons.length > 0 ? { result: true, comment: reasons, skipWatch: true } : undefined;
}

/** Runs the commands of `check_cmd`, whose success replaces the state's own result. */
export async function applyCheckCommands(commands: Value, report: StateReport, host: StateHost): Promise<StateReport> {
  const result = await allHold(listed(commands), dict(), host);
  return { ...report, result, comment: `check_cmd determined the state ${result ? 'succeeded' : 'failed'}` };
}

async function allHold(conditions: readonly Value[], options: Dict, host: StateHost): Promise<boolean> {
  for (const condition of conditions) {
    const filled = await fillSlots(condition, host);
    if (!(await holds(filled, options, host))) return false;
  }
  return true;
}

async function holds(condition: Value, options: Dict, host: StateHost): Promise<boolean> {
  if (typeof condition === 'string') {
    const kwargs = new Map([...dict({ shell: host.shell ?? undefined }), ...options, ...dict({ python_shell: true })]);
    try {
      return (await host.call('cmd.retcode', { args: [condition], kwargs })).value === 0;
    } catch (error) {
      if (!(error instanceof BrineError) || error instanceof ArgumentError || error instanceof UnknownFunctionError)
        throw error;
      throw new BrineError(`A condition could not be checked: ${error.message}`);
    }
  }
  if (typeof condition === 'boolean') return condition;
  if (!isDict(condition)) throw new ArgumentError("A condition must be a command, or a mapping with 'fun'.");
  const { fun, args, get_return } = checkFields(CALL, condition);
  const kwargs = new Map([...condition].filter(([key]) => !Object.hasOwn(CALL, str(key))));
  const { value, retcode } = await host.call(fun, { args, kwargs });
  return retcode === 0 && isTruthy(get_return === null ? value : traverse(value, get_return));
}
