// The `cmd` states, which run commands through the `cmd` functions. A dry run runs nothing but a `test_name`.
import { existsSync } from 'node:fs';
import { BrineError } from '../../data/errors/errors.ts';
import type { Extra } from '../../data/schema/function.ts';
import { str } from '../../data/values/repr.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import {
  boolean,
  check,
  type Checked,
  either,
  flag,
  listOf,
  mapping,
  optional,
  record,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import { type Dict, dict, type Fields, isTruthy } from '../../data/values/value.ts';
import { shownSource } from '../../files/fetch.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import { SETTINGS, word } from '../../system/process/command-options.ts';
import { statefulResult } from './stateful.ts';

const RUN = {
  name: word,
  ...SETTINGS,
  user: optional(text),
  root: refused(),
  stateful: withDefault(either(boolean, listOf(record({ test_name: text }))), false),
  ignore_timeout: flag(false),
};
const SCRIPT = {
  ...RUN,
  source: optional(text),
  args: optional(either(text, listOf(text))),
  defaults: optional(mapping),
  context: optional(mapping),
};
type RunParams = Checked<typeof RUN>;
type ScriptParams = Checked<typeof SCRIPT> & Extra;
type Answer = Promise<StateResult | StatePlan>;

/** Calls a function of `cmd`, and makes a state's result of its answer. */
async function launch(fun: string, own: Fields, params: RunParams, context: StateContext): Promise<StateResult> {
  const { name, cwd, stateful } = params;
  if (cwd && params.template === null && !existsSync(`${cwd}/`))
    throw new BrineError(`Desired working directory "${cwd}" is not available`);
  const settings = Object.fromEntries(Object.entries(params).filter(([key]) => Object.hasOwn(SETTINGS, key)));
  // Only the output tells of a time-out, so it is hidden after that is read.
  const kwargs = dict({
    ...settings,
    ...own,
    runas: params.runas ?? params.user,
    python_shell: true,
    hide_output: false,
  });
  const ran: Dict = check(mapping, await context.call(fun, [], kwargs), fun);
  if (ran.has('cache_error'))
    return {
      result: false,
      changes: ran,
      comment: `The script ${shownSource(str(kwargs.get('source') ?? name))} was not found`,
    };
  const timedOut = str(ran.get('stdout') ?? '').endsWith(` : Timed out after ${params.timeout} seconds`);
  if (timedOut && params.ignore_timeout) ran.set('retcode', 0);
  if (params.hide_output) ran.set('stdout', '').set('stderr', '');
  const result = !isTruthy(ran.get('retcode'));
  return stateful ? statefulResult(ran, result) : { result, changes: ran, comment: `Command "${name}" run` };
}

/** A dry run does run the `test_name` of a stateful command, in place of the command. */
async function plan(
  { name, stateful }: RunParams,
  { step }: StateContext,
  changes: Fields,
  perform: (command: string) => Promise<StateResult>,
): Answer {
  const testCommand = step.test && Array.isArray(stateful) ? stateful[0]?.test_name : undefined;
  if (testCommand === undefined)
    return {
      comment: `Command "${name}" would have been executed`,
      changes: stateful ? {} : changes,
      apply: () => perform(name),
    };
  const report = await perform(testCommand);
  return { ...report, result: report.result && report.changes ? null : report.result };
}

function planCommand(params: RunParams, context: StateContext): Answer {
  return plan(params, context, { cmd: params.name }, (cmd) => launch('cmd.run_all', { cmd }, params, context));
}

/** Further keys are variables of the template, so in a state without a template each gets a warning. */
function strayKeys({ template, keywords }: ScriptParams): string[] {
  const names = template === null ? Array.from(keywords.keys(), (key) => str(key)) : [];
  return names.map(
    (name) => `'${name}' is not an argument of this state, and was ignored.${didYouMean(name, Object.keys(SCRIPT))}`,
  );
}

async function planScript(params: ScriptParams, context: StateContext): Answer {
  const variables: Dict = new Map([...params.keywords, ...(params.defaults ?? []), ...(params.context ?? [])]);
  const warnings = strayKeys(params);
  const answer = await plan(params, context, {}, async (command) => {
    const [, first, rest] = /^\s*(\S*)\s*(.*)$/s.exec(command) ?? [];
    const own = { source: params.source ?? first, args: params.args ?? rest, context: variables };
    return { ...(await launch('cmd.script', own, params, context)), warnings };
  });
  return { ...answer, warnings };
}

export const run = defineState({
  doc: `Run a command in a shell. It counts as a change, and fails unless its exit status is 0.
With \`stateful\`, the command itself says whether it changed anything: its output is a JSON object, or ends in a line such as \`changed=yes comment='Did it'\`. \`user\` is the old name of \`runas\`.`,
  params: RUN,
  run: planCommand,
});

export const script = defineState({
  doc: `Fetch a script from \`source\`, or else from \`name\`, and run it.
Without \`args\`, the words of \`name\` after the first are its arguments. With \`template: jinja\` it is rendered first, with \`defaults\`, \`context\` and any further keys as variables.`,
  params: SCRIPT,
  keywords: 'variables',
  run: planScript,
});

export const wait = defineState({
  doc: 'As `cmd.run`, but only when a watched state has changed.',
  params: RUN,
  run: () => ({ result: true, comment: '' }),
});

export const watch = wait;

export const wait_script = defineState({
  doc: 'As `cmd.script`, but only when a watched state has changed.',
  params: SCRIPT,
  keywords: 'variables',
  run: (params) => ({ result: true, comment: '', warnings: strayKeys(params) }),
});

export const mod_watch = defineState({
  doc: 'Run the command or script, because a watched state has changed.',
  params: { ...SCRIPT, sfun: text },
  keywords: 'variables',
  run: (params, context) => (params.sfun.endsWith('script') ? planScript : planCommand)(params, context),
});
