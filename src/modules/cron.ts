import { flag, optional, param, text } from '../data/schema/types.ts';
import type { Fields } from '../data/values/value.ts';
import { define } from '../execution/context.ts';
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

const user = param(text, 'The user whose crontab it is.');
const notes = {
  commented: param(flag(false), 'Write the job as a comment, so that it does not run.'),
  comment: param(optional(text), 'A comment for the line above the job.'),
  identifier: param(optional(text), 'A name by which the job is found again, even after its command has changed.'),
};

async function edit(user: string, change: (table: CronTable) => CronEdit): Promise<string> {
  const edited = change(parseTable(await readCrontab(user)));
  if (changesTable(edited)) await writeCrontab(user, edited.table);
  return edited.outcome;
}

export const raw_cron = define({
  doc: "Give a user's crontab as text.",
  example: 'root',
  params: { user },
  run: ({ user }) => readCrontab(user),
});

export const list_tab = define({
  doc: "Give a user's crontab as data: the lines above Salt's marker, and the jobs and variables below it.",
  example: 'root',
  params: { user },
  async run({ user }) {
    const { pre, entries } = parseTable(await readCrontab(user));
    const crons: Fields[] = [];
    const special: Fields[] = [];
    for (const { schedule, ...job } of entries.flatMap(({ job }) => job ?? [])) {
      const [minute, hour, daymonth, month, dayweek] = schedule;
      const comment = job.comment ?? (job.identifier === null ? null : '');
      if (schedule.length === 1) special.push({ spec: minute, ...job, comment });
      else crons.push({ minute, hour, daymonth, month, dayweek, ...job, comment });
    }
    return { pre, crons, special, env: entries.flatMap(({ variable }) => variable ?? []) };
  },
});
export { list_tab as ls };

const cmdParam = param(text, "The job's command.");

export const set_job = define({
  doc: 'Add or change a job. Answers `new`, `updated` or `present`.',
  example: "root 30 2 '*' '*' '*' /usr/local/bin/backup identifier=backup",
  params: {
    user,
    minute: param(text, 'The minute field.'),
    hour: param(text, 'The hour field.'),
    daymonth: param(text, 'The field for the day of the month.'),
    month: param(text, 'The month field.'),
    dayweek: param(text, 'The field for the day of the week.'),
    cmd: cmdParam,
    ...notes,
  },
  run: ({ user, minute, hour, daymonth, month, dayweek, ...job }) =>
    edit(user, (table) => setJob(table, { ...job, schedule: [minute, hour, daymonth, month, dayweek] })),
});

export const set_special = define({
  doc: 'Add or change a job with a time such as `@reboot`. Answers `new`, `updated` or `present`.',
  example: 'root @reboot /usr/local/bin/warm-cache',
  params: { user, special: param(text, 'The time, such as `@reboot` or `@daily`.'), cmd: cmdParam, ...notes },
  run: ({ user, special, ...job }) => edit(user, (table) => setJob(table, { ...job, schedule: [special] })),
});

const field = optional(text);

export const rm_job = define({
  doc: 'Remove a job, if its times are those given. Answers `removed` or `absent`.',
  example: 'root /usr/local/bin/backup identifier=backup',
  params: {
    user,
    cmd: cmdParam,
    minute: param(field, 'Remove the job only if it has this minute field.'),
    hour: param(field, 'Remove the job only if it has this hour field.'),
    daymonth: param(field, 'Remove the job only if it has this day of the month.'),
    month: param(field, 'Remove the job only if it has this month field.'),
    dayweek: param(field, 'Remove the job only if it has this day of the week.'),
    identifier: param(field, "The job's identifier, if it has one."),
  },
  run: ({ user, cmd, minute, hour, daymonth, month, dayweek, identifier }) =>
    edit(user, (table) => removeJob(table, cmd, identifier, [minute, hour, daymonth, month, dayweek])),
});
export { rm_job as rm };

export const rm_special = define({
  doc: 'Remove a job with a time such as `@reboot`. Answers `removed` or `absent`.',
  example: 'root /usr/local/bin/warm-cache',
  params: {
    user,
    cmd: cmdParam,
    special: param(field, 'Remove the job only if it has this time, such as `@reboot`.'),
    identifier: param(field, "The job's identifier, if it has one."),
  },
  run: ({ user, cmd, special, identifier }) => edit(user, (table) => removeJob(table, cmd, identifier, [special])),
});

const nameParam = param(text, "The variable's name.");

export const set_env = define({
  doc: 'Set a variable in a crontab. Answers `new`, `updated` or `present`.',
  example: 'root MAILTO ops@example.org',
  params: { user, name: nameParam, value: param(optional(text), "The variable's value.") },
  run: ({ user, name, value }) => edit(user, (table) => setVariable(table, name, value)),
});

export const rm_env = define({
  doc: 'Remove a variable from a crontab. Answers `removed` or `absent`.',
  example: 'root MAILTO',
  params: { user, name: nameParam },
  run: ({ user, name }) => edit(user, (table) => removeVariable(table, name)),
});
