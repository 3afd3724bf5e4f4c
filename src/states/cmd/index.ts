// The `cmd` states, which run commands through the `cmd` functions. A dry run runs nothing but a `test_name`.
import { existsSync } from 'node:fs';
import { BrineError } from '../../data/errors/errors.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import type { Extra } from '../../data/schema/function.ts';
import {
  boolean,
  check,
  type Checked,
  either,
  flag,
  listOf,
  mapping,
  noEffect,
  optional,
  param,
  record,
  refused,
  supportedNames,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, type Fields, isTruthy } from '../../data/values/value.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import { shownSource } from '../../files/fetch.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { SETTINGS, word } from '../../system/process/command-options.ts';
import { statefulResult } from './stateful.ts';

const RUN = {
  name: param(word, 'The command line.'),
  ...SETTINGS,
  user: param(optional(text), 'The old name of `runas`.'),
  root: refused(),
  stateful: param(
    withDefault(either(boolean, listOf(record({ test_name: text }))), false),
    'Let the command say whether it changed anything. With `[{test_name: command}]`, a dry run runs that command.',
  ),
  ignore_timeout: param(flag(false), 'Count a command that runs into `timeout` as a success.'),
  ignore_retcode: param(
    SETTINGS.ignore_retcode,
    'Turn `raise_err` off. An exit status other than 0 still fails the state.',
  ),
  python_shell: noEffect(SETTINGS.python_shell, 'A state always runs its command in a shell.'),
};
const SCRIPT = {
  ...RUN,
  source: param(optional(text), 'The script: a `salt://` or web URL, or a path on the minion.'),
  args: param(optional(either(text, listOf(text))), "The script's arguments, as one text or as a list."),
  defaults: param(optional(mapping), 'Variables for the template.'),
  context: param(optional(mapping), 'Variables for the template, which win over `defaults`.'),
  name: param(
    word,
    "The script's URL or, with `source`, any word. Further words are its arguments, unless `args` is given.",
  ),
  template: param(SETTINGS.template, 'Render the script as a template first.'),
};
type RunParams = Checked<typeof RUN>;
type ScriptParams = Checked<typeof SCRIPT> & Extra;
type Answer = Promise<StateResult | StatePlan>;

/** Calls a function of `cmd`, and makes a state's result of its answer. */
async function launch(fun: string, own: Fields, params: RunParams, context: StateContext): Promise<StateResult> {
  const { name, cwd, stateful } = params;
  if (cwd && params.template === null && !existsSync(`${cwd}/`))
    throw new BrineError(`The working folder ${cwd} does not exist, or is not a folder`);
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
    (name) => `'${name}' is not an argument of this state, and was ignored.${didYouMean(name, supportedNames(SCRIPT))}`,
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
  doc: "Run a command in a shell. It counts as a change, and fails unless its exit status is 0.\nWith `stateful`, the command's output is a JSON object, or ends in a line such as `changed=yes comment='Did it'`.",
  example: { id: 'build-app', args: ['name: make install', 'cwd: /usr/src/app', 'creates: /usr/local/bin/app'] },
  params: RUN,
  run: planCommand,
});

export const script = defineState({
  doc: 'Fetch a script from `source`, or else from `name`, and run it.',
  example: { id: 'migrate-database', args: ['source: salt://app/migrate.sh', 'args: --quiet', 'runas: deploy'] },
  params: SCRIPT,
  keywords: 'variables',
  keywordsDoc: 'Further variables for the template.',
  run: planScript,
});

export const wait = defineState({
  doc: 'As `cmd.run`, but only when a watched state has changed.',
  example: { id: 'newaliases', args: ['watch:\n- file: /etc/aliases'] },
  params: RUN,
  run: () => ({ result: true, comment: '' }),
});

export const watch = wait;

export const wait_script = defineState({
  doc: 'As `cmd.script`, but only when a watched state has changed.',
  example: { id: 'salt://app/reindex.sh', args: ['watch:\n- file: /etc/app.conf'] },
  params: SCRIPT,
  keywords: 'variables',
  keywordsDoc: 'Further variables for the template.',
  run: (params) => ({ result: true, comment: '', warnings: strayKeys(params) }),
});

export const mod_watch = defineState({
  doc: 'Run the command or script, because a watched state has changed.',
  example: { id: 'newaliases', fun: 'wait', args: ['watch:\n- file: /etc/aliases'] },
  params: {
    ...SCRIPT,
    name: param(text, 'The command, or for a script its URL.'),
    sfun: param(text, 'The function of the watching state, which Brine fills in.'),
  },
  keywords: 'variables',
  keywordsDoc: "Further variables for a script's template.",
  run: (params, context) => (params.sfun.endsWith('script') ? planScript : planCommand)(params, context),
});
