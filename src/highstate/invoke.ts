// Runs one state. It checks the conditions, calls the function, applies `check_cmd`, and repeats all that for `retry`.
import { BrineError, messageOf, UnknownFunctionError } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import type { Signature } from '../data/schema/function.ts';
import {
  type Checked,
  checkFields,
  count,
  flag,
  refused,
  seconds,
  type Shape,
  supportedNames,
  withDefault,
} from '../data/schema/types.ts';
import { retry } from '../data/time/retry.ts';
import { repr, str } from '../data/values/repr.ts';
import { type Dict, dict, isDict, isTruthy } from '../data/values/value.ts';
import { applyCheckCommands, checkConditions, COMMAND_OPTIONS } from './conditions.ts';
import type { StateHost } from './host.ts';
import { REQUISITES } from './requisites.ts';
import { commentOf, failure, type StateReport } from './result.ts';
import { fillSlots } from './slots.ts';
import type { Step } from './state.ts';

/** Arguments that any state may have. A function gets one only by declaring it. */
export const SHARED_ARGUMENTS = [
  ...REQUISITES,
  ...['state', 'fun', 'sfun', 'order', 'saltenv', 'onlyif', 'unless', 'creates', 'check_cmd', 'cmd_opts_exclude'],
  ...['retry', 'failhard', 'parallel', 'runas', 'fire_event', 'reload_modules', 'reload_grains', 'reload_pillar'],
  'aggregate',
];

/** The shared arguments that an SLS file may hold. The engine sets the others itself. */
export const WRITTEN_BY_USERS = SHARED_ARGUMENTS.filter(
  (name) => !['state', 'fun', 'sfun', 'prerequired'].includes(name),
);

/** The arguments that Salt lets any state have, and Brine does not. A function may still declare one for itself. */
export const UNSUPPORTED_ARGUMENTS: Shape = {
  provider: refused(),
  umask: refused(),
  runas_password: refused(),
  onfail_stop: refused(true),
};

const RETRY = {
  attempts: withDefault(count, 2),
  until: flag(true),
  interval: withDefault(seconds, 30),
  splay: withDefault(seconds, 0),
};

/** Runs one state and never rejects, so that whatever goes wrong fails this state alone. */
export async function invoke(step: Step, runHost: StateHost): Promise<StateReport> {
  const host = runHost.forState(step.chunk);
  const { low, module, fun, sls } = step.chunk;
  try {
    const signature = await host.states.get(`${module}.${fun}`);
    const wanted = low.get('retry');
    if (!isTruthy(wanted) || step.test) return await attempt(step, signature, host);
    const settings = checkFields(RETRY, isDict(wanted) ? wanted : dict());
    return await attemptRepeatedly(() => attempt(step, signature, host), settings, host.signal);
  } catch (error) {
    if (!(error instanceof UnknownFunctionError) || (await host.states.find(`${module}.${fun}`))) return explain(error);
    return failure(`State '${module}.${fun}' was not found in SLS '${sls}'\nReason: ${error.message}`);
  }
}

/** Gives the report of the last attempt, with the comments of the earlier ones before its own. */
async function attemptRepeatedly(
  run: () => Promise<StateReport>,
  { attempts, until, interval, splay }: Checked<typeof RETRY>,
  signal: AbortSignal,
): Promise<StateReport> {
  const reports: StateReport[] = [];
  async function runAndRecord(): Promise<StateReport> {
    const report = await run().catch(explain);
    reports.push(report);
    return report;
  }
  const settled = await retry(runAndRecord, {
    attempts,
    until: ({ result }) => result === until || signal.aborted,
    waitMs: () => (interval + Math.random() * splay) * 1000,
    signal,
  });
  // Ending the job cuts the wait short. The attempt that was due is still made, and gives the state its result.
  const last = settled ?? (await runAndRecord());
  const history = reports
    .slice(0, -1)
    .map((report, index) => `Attempt ${index + 1} gave ${repr(report.result)}: ${commentOf(report)}`);
  return { ...last, comment: [...history, commentOf(last)] };
}

function explain(error: unknown): StateReport {
  return failure(
    error instanceof BrineError ? error.message : `An exception occurred in this state: ${messageOf(error)}`,
  );
}

async function attempt(step: Step, signature: Signature, host: StateHost): Promise<StateReport> {
  const { low, module, fun } = step.chunk;
  const { kwargs, warnings } = sortArguments(low, signature);
  const stopped = await checkConditions(low, host);
  if (stopped) return stopped;
  const answer = await host.invoke(`${module}.${fun}`, await fillSlots(kwargs, host), step);
  let report: StateReport;
  if (!('apply' in answer)) report = answer;
  else if (step.test) report = { ...answer, result: null };
  else report = await answer.apply();
  const commands = low.get('check_cmd') ?? null;
  // A function that declares check_cmd uses it in its own way.
  if (commands !== null && !step.test && !Object.hasOwn(signature.params, 'check_cmd'))
    report = await applyCheckCommands(commands, report, host);
  // `mod_watch` gets the arguments of the state that it acts for, so it must not warn of those that it does not know.
  return { ...report, warnings: [...(report.warnings ?? []), ...(fun === 'mod_watch' ? [] : warnings)] };
}

/** Separates the function's own arguments from the engine's, and warns of those that neither knows. */
function sortArguments(low: Dict, { params, keywords }: Signature): { kwargs: Dict; warnings: string[] } {
  const kwargs: Dict = new Map();
  const warnings: string[] = [];
  const hasConditions = low.has('onlyif') || low.has('unless');
  for (const [key, value] of low) {
    const name = str(key);
    if (Object.hasOwn(params, name)) kwargs.set(name, value);
    else if (Object.hasOwn(UNSUPPORTED_ARGUMENTS, name)) checkFields(UNSUPPORTED_ARGUMENTS, new Map([[name, value]]));
    else if (SHARED_ARGUMENTS.includes(name) || name.startsWith('__') || name === 'name') continue;
    else if (keywords !== undefined) kwargs.set(key, value);
    else if (!(hasConditions && COMMAND_OPTIONS.includes(name)))
      warnings.push(
        `'${name}' is not an argument of this state, and was ignored.${didYouMean(name, [...supportedNames(params), ...WRITTEN_BY_USERS])}`,
      );
  }
  return { kwargs, warnings };
}
