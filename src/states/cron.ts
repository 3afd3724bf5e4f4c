import type { StatePlan, StateResult } from '../highstate/state.ts';
import { boolean, either, flag, optional, text, type Type, withDefault } from '../data/schema/types.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import { findUser } from '../system/accounts/lookup.ts';
import { readCrontab, writeCrontab } from '../system/cron/crontab.ts';
import {
  changesTable,
  type CronEdit,
  parseTable,
  removeJob,
  removeVariable,
  setJob,
  setVariable,
  type CronTable,
} from '../system/cron/table.ts';
import { which } from '../system/process/which.ts';

const user = withDefault(text, 'root');
const time = withDefault(text, '*');

/** An identifier that is left out or False stands for the job's command. None asks for a job without an identifier. */
const identifier: Type<string | boolean | null> = {
  expects: 'text',
  convert: (value) => (value === null ? null : either(text, boolean).convert(value)),
  fallback: { value: false },
};
const identify = (given: string | boolean | null, name: string): string | null =>
  typeof given === 'boolean' ? name : given;

async function converge(
  what: string,
  { name, user }: { name: string; user: string },
  { step }: StateContext,
  change: (table: CronTable) => CronEdit,
): Promise<StateResult | StatePlan> {
  // An earlier state may be about to add the user, or to install cron.
  const notYet = step.test && !(which('crontab') && (await findUser(user)));
  const edit = change(parseTable(notYet ? '' : await readCrontab(user)));
  if (!changesTable(edit)) return { result: true, comment: `${what} ${name} already ${edit.outcome}` };
  const verb = edit.outcome === 'new' ? 'added' : edit.outcome;
  return {
    comment: `${what} ${name} is set to be ${verb}`,
    async apply() {
      await writeCrontab(user, edit.table);
      return { result: true, comment: `${what} ${name} ${verb} in the crontab of ${user}`, changes: { [user]: name } };
    },
  };
}

export const present = defineState({
  doc: `Make sure that a user's crontab runs the command \`name\`.
The job is known by its \`identifier\`, by default the command: give one, so that a changed command replaces the old job.
A time may be \`random\` or \`low:high\`, which is drawn once. \`special\`, such as \`@reboot\`, stands for all five.`,
  params: {
    name: text,
    user,
    minute: time,
    hour: time,
    daymonth: time,
    month: time,
    dayweek: time,
    comment: optional(text),
    commented: flag(false),
    identifier,
    special: optional(text),
  },
  run(given, context) {
    const { name, minute, hour, daymonth, month, dayweek, special, comment, commented } = given;
    const schedule = special ? [special] : [minute, hour, daymonth, month, dayweek];
    const job = { schedule, cmd: name, comment, commented, identifier: identify(given.identifier, name) };
    return converge('Cron', given, context, (table) => setJob(table, job));
  },
});

export const absent = defineState({
  doc: "Make sure that a user's crontab lacks a job. The other arguments of `cron.present` may stay, and have no effect.",
  params: { name: text, user, identifier, special: optional(text) },
  keywords: 'ignored',
  run: (given, context) =>
    converge('Cron', given, context, (table) =>
      removeJob(table, given.name, identify(given.identifier, given.name), [given.special]),
    ),
});

export const env_present = defineState({
  doc: "Make sure that a user's crontab sets a variable.",
  params: { name: text, value: optional(text), user },
  run: (given, context) => converge('Cron env', given, context, (table) => setVariable(table, given.name, given.value)),
});

export const env_absent = defineState({
  doc: "Make sure that a user's crontab does not set a variable.",
  params: { name: text, user },
  run: (given, context) => converge('Cron env', given, context, (table) => removeVariable(table, given.name)),
});
