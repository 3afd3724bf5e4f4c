import { flag, optional, text } from '../data/schema/types.ts';
import type { Fields } from '../data/values/value.ts';
import { define } from '../execution/context.ts';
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

const user = text;
const notes = { commented: flag(false), comment: optional(text), identifier: optional(text) };

async function edit(user: string, change: (table: CronTable) => CronEdit): Promise<string> {
  const edited = change(parseTable(await readCrontab(user)));
  if (changesTable(edited)) await writeCrontab(user, edited.table);
  return edited.outcome;
}

export const raw_cron = define({
  doc: "Give a user's crontab as text.",
  params: { user },
  run: ({ user }) => readCrontab(user),
});

export const list_tab = define({
  doc: "Give a user's crontab as data: the lines above Salt's marker, and the jobs and variables below it.",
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

export const set_job = define({
  doc: 'Add or change a job. Answers `new`, `updated` or `present`.',
  params: { user, minute: text, hour: text, daymonth: text, month: text, dayweek: text, cmd: text, ...notes },
  run: ({ user, minute, hour, daymonth, month, dayweek, ...job }) =>
    edit(user, (table) => setJob(table, { ...job, schedule: [minute, hour, daymonth, month, dayweek] })),
});

export const set_special = define({
  doc: 'Add or change a job with a time such as `@reboot`. Answers `new`, `updated` or `present`.',
  params: { user, special: text, cmd: text, ...notes },
  run: ({ user, special, ...job }) => edit(user, (table) => setJob(table, { ...job, schedule: [special] })),
});

const field = optional(text);

export const rm_job = define({
  doc: 'Remove a job, if its times are those given. Answers `removed` or `absent`.',
  params: {
    user,
    cmd: text,
    minute: field,
    hour: field,
    daymonth: field,
    month: field,
    dayweek: field,
    identifier: field,
  },
  run: ({ user, cmd, minute, hour, daymonth, month, dayweek, identifier }) =>
    edit(user, (table) => removeJob(table, cmd, identifier, [minute, hour, daymonth, month, dayweek])),
});
export { rm_job as rm };

export const rm_special = define({
  doc: 'Remove a job with a time such as `@reboot`. Answers `removed` or `absent`.',
  params: { user, cmd: text, special: field, identifier: field },
  run: ({ user, cmd, special, identifier }) => edit(user, (table) => removeJob(table, cmd, identifier, [special])),
});

export const set_env = define({
  doc: 'Set a variable in a crontab. Answers `new`, `updated` or `present`.',
  params: { user, name: text, value: optional(text) },
  run: ({ user, name, value }) => edit(user, (table) => setVariable(table, name, value)),
});

export const rm_env = define({
  doc: 'Remove a variable from a crontab. Answers `removed` or `absent`.',
  params: { user, name: text },
  run: ({ user, name }) => edit(user, (table) => removeVariable(table, name)),
});
