import { boolean, either, flag, optional, param, text, type Type, withDefault } from '../data/schema/types.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import type { StatePlan, StateResult } from '../highstate/state.ts';
import { findUser } from '../system/accounts/lookup.ts';
import { readCrontab, writeCrontab } from '../system/cron/crontab.ts';
import {
  changesTable,
  type CronEdit,
  type CronTable,
  parseTable,
  removeJob,
  removeVariable,
  setJob,
  setVariable,
} from '../system/cron/table.ts';
import { which } from '../system/process/which.ts';

const user = param(withDefault(text, 'root'), 'The user whose crontab it is.');
const time = withDefault(text, '*');

/** An identifier that is left out or False stands for the job's command. None asks for a job without an identifier. */
const identifier: Type<string | boolean | null> = param(
  {
    expects: 'text',
    convert: (value) => (value === null ? null : either(text, boolean).convert(value)),
    fallback: { value: false },
  },
  'The name by which the job is known, by default its command. With one, a changed command replaces the old job.',
);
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
  doc: "Make sure that a user's crontab runs a command. A time may be `random` or `low:high`, which is drawn once.",
  example: { id: '/usr/local/bin/backup', args: ['identifier: backup', 'hour: 2', 'minute: random'] },
  params: {
    name: param(text, 'The command.'),
    user,
    minute: param(time, 'The minute field.'),
    hour: param(time, 'The hour field.'),
    daymonth: param(time, 'The field for the day of the month.'),
    month: param(time, 'The month field.'),
    dayweek: param(time, 'The field for the day of the week.'),
    comment: param(optional(text), 'A comment for the line above the job.'),
    commented: param(flag(false), 'Write the job as a comment, so that it does not run.'),
    identifier,
    special: param(optional(text), 'A time such as `@reboot`, in place of the five fields.'),
  },
  run(given, context) {
    const { name, minute, hour, daymonth, month, dayweek, special, comment, commented } = given;
    const schedule = special ? [special] : [minute, hour, daymonth, month, dayweek];
    const job = { schedule, cmd: name, comment, commented, identifier: identify(given.identifier, name) };
    return converge('Cron', given, context, (table) => setJob(table, job));
  },
});

export const absent = defineState({
  doc: "Make sure that a user's crontab lacks a job.",
  example: { id: '/usr/local/bin/backup', args: ['identifier: backup'] },
  params: {
    name: param(text, 'The command.'),
    user,
    identifier,
    special: param(optional(text), 'Remove the job only if it has this time, such as `@reboot`.'),
  },
  keywords: 'ignored',
  keywordsDoc: 'The other arguments of `cron.present` may stay, and have no effect.',
  run: (given, context) =>
    converge('Cron', given, context, (table) =>
      removeJob(table, given.name, identify(given.identifier, given.name), [given.special]),
    ),
});

const nameParam = param(text, "The variable's name.");

export const env_present = defineState({
  doc: "Make sure that a user's crontab sets a variable.",
  example: { id: 'MAILTO', args: ['value: ops@example.org'] },
  params: { name: nameParam, value: param(optional(text), "The variable's value."), user },
  run: (given, context) => converge('Cron env', given, context, (table) => setVariable(table, given.name, given.value)),
});

export const env_absent = defineState({
  doc: "Make sure that a user's crontab does not set a variable.",
  example: { id: 'MAILTO' },
  params: { name: nameParam, user },
  run: (given, context) => converge('Cron env', given, context, (table) => removeVariable(table, given.name)),
});
