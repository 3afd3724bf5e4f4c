// The running minion's schedule.
import { BrineError } from '../data/errors/errors.ts';
import { boolean, flag, oneOf, optional, param, refused, text } from '../data/schema/types.ts';
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Fields, isDict, type Value } from '../data/values/value.ts';
import { define, type ExecutionFunction } from '../execution/context.ts';
import { type ScheduleEntries, scheduleYaml } from '../schedule/entries.ts';
import { buildItem, ITEM_PARAMS, jobName } from '../schedule/item.ts';

const testParam = param(flag(false), 'Only report what would be done.');
const EDIT = { test: testParam, persist: ITEM_PARAMS.persist, offline: refused(false) };
const ITEM = { ...ITEM_PARAMS, test: testParam };
const byName = (params: object): string[] => Object.keys(params).filter((key) => key !== 'name');

const done = (comment: string | string[], changes: Fields = {}): Fields => ({ result: true, comment, changes });
const refusal = (comment: string): Fields => ({ result: false, comment, changes: {} });
const isOn = (setting: Value | undefined): boolean => boolean.convert(setting ?? true) ?? true;

/** Gives an entry as Salt lists it: with `enabled`, and without empty keys and Salt's internal ones. */
function shown(entry: Dict): Dict {
  const kept = [...entry].filter(([key, value]) => value !== null && key !== 'run' && !str(key).startsWith('_'));
  return new Map(kept).set('enabled', isOn(entry.get('enabled')));
}

function jobOf(entries: ScheduleEntries, name: string): Dict | undefined {
  const entry = entries.entries().get(name);
  return isDict(entry) ? shown(entry) : undefined;
}

async function refusalOfInvalid(entries: ScheduleEntries, name: string, item: Dict): Promise<Fields | undefined> {
  try {
    await entries.scheduler.read(name, item);
    return undefined;
  } catch (error) {
    if (error instanceof BrineError) return refusal(`Job ${name} cannot be scheduled: ${error.message}`);
    throw error;
  }
}

export const list = define({
  doc: 'List the scheduled jobs.',
  example: 'where=pillar',
  params: {
    show_all: param(flag(false), 'Include the jobs whose names begin with two underscores.'),
    show_disabled: param(flag(true), 'Include the jobs that are disabled.'),
    where: param(
      optional(oneOf('opts', 'pillar')),
      'List only the jobs from the configuration, or only those from the pillar.',
    ),
    return_yaml: param(flag(true), 'Answer with YAML text. With False the answer is data.'),
    offline: refused(false),
  },
  inDaemon: true,
  run({ show_all, show_disabled, where, return_yaml }, { daemon: { schedule } }) {
    const saved = return_yaml ? schedule.saved() : undefined;
    const listed = dict();
    for (const [name, entry] of schedule.entries(where)) {
      if (str(name).startsWith('__') && !show_all) continue;
      if (!isDict(entry)) listed.set(name, entry);
      else if (show_disabled || isOn(entry.get('enabled')))
        listed.set(name, saved ? shown(entry).set('saved', saved.has(name)) : shown(entry));
    }
    return return_yaml ? scheduleYaml(listed) : listed;
  },
});

export const is_enabled = define({
  doc: "Tell whether the schedule is enabled. With a name, give that job's entry, which is empty if there is no such job.",
  example: 'converge',
  params: { name: param(optional(text), 'The name of a job.') },
  inDaemon: true,
  run: ({ name }, { daemon: { schedule } }) =>
    name ? (jobOf(schedule, name) ?? {}) : isOn(schedule.entries().get('enabled')),
});

export const add = define({
  doc: 'Add a job to the schedule, and save it unless `persist` is False.',
  example: 'converge function=state.apply minutes=30 splay=120',
  params: ITEM,
  keywordOnly: byName(ITEM),
  inDaemon: true,
  async run(given, { daemon: { schedule } }) {
    const { name, test, persist } = given;
    const item = buildItem(given);
    const fault = await refusalOfInvalid(schedule, name, item);
    if (schedule.entries().has(name)) return refusal(`Job ${name} already exists in schedule.`);
    if (fault) return fault;
    if (test) return done(`Job: ${name} would be added to schedule.`);
    await schedule.change(name, item, persist);
    return done(`Added job: ${name} to schedule.`, { [name]: 'added' });
  },
});

export const modify = define({
  doc: 'Replace a scheduled job. Of the old entry only `function` is kept, if none is given.',
  example: 'converge hours=1',
  params: ITEM,
  keywordOnly: byName(ITEM),
  inDaemon: true,
  async run(given, { daemon: { schedule } }) {
    const { name, test, persist } = given;
    const old = jobOf(schedule, name);
    if (!old) return refusal(`Job ${name} does not exist in schedule.`);
    const item = buildItem({ ...given, function: given.function ?? old.get('function') ?? null });
    const fault = await refusalOfInvalid(schedule, name, item);
    if (fault) return fault;
    if (equals(shown(item), old)) return done(`Job ${name} in correct state`);
    const changes = { [name]: { old, new: item } };
    if (test) return done(`Job: ${name} would be modified in schedule.`, changes);
    await schedule.change(name, item, persist);
    return done(`Modified job: ${name} in schedule.`, changes);
  },
});

const remove = define({
  doc: 'Delete a job from the schedule. One from the pillar comes back with the next refresh.',
  example: 'converge',
  params: { name: jobName, ...EDIT },
  keywordOnly: byName(EDIT),
  inDaemon: true,
  async run({ name, test, persist }, { daemon: { schedule } }) {
    if (test) return done(`Job: ${name} would be deleted from schedule.`);
    if (!schedule.entries().has(name)) return refusal(`Job ${name} does not exist.`);
    await schedule.change(name, undefined, persist);
    return done(`Deleted Job ${name} from schedule.`, { [name]: 'removed' });
  },
});
export { remove as delete };

export const purge = define({
  doc: 'Delete all jobs from the schedule, but for those whose names begin with `__`.',
  example: 'test=True',
  params: EDIT,
  keywordOnly: byName(EDIT),
  inDaemon: true,
  async run({ test, persist }, { daemon: { schedule } }) {
    const names = Array.from(schedule.entries().keys(), str).filter((name) => !/^(enabled$|__)/.test(name));
    if (test) return done(names.map((name) => `Job: ${name} would be deleted from schedule.`));
    for (const name of names) await schedule.change(name, undefined, persist);
    const changes = Object.fromEntries(names.map((name) => [name, 'removed']));
    return done(
      names.map((name) => `Deleted job: ${name} from schedule.`),
      changes,
    );
  },
});

function scheduleSwitch(verb: 'Enable' | 'Disable'): ExecutionFunction {
  const state = `${verb.toLowerCase()}d`;
  return define({
    doc: `${verb} the whole schedule. Each job keeps its own \`enabled\`.`,
    example: 'persist=False',
    params: EDIT,
    keywordOnly: byName(EDIT),
    inDaemon: true,
    async run({ test, persist }, { daemon: { schedule } }) {
      if (test) return done(`Schedule would be ${state}.`);
      await schedule.change('enabled', verb === 'Enable', persist);
      return done(`${verb}d schedule on minion.`, { schedule: state });
    },
  });
}
export const enable = scheduleSwitch('Enable');
export const disable = scheduleSwitch('Disable');

function jobSwitch(verb: 'Enable' | 'Disable'): ExecutionFunction {
  const state = `${verb.toLowerCase()}d`;
  return define({
    doc: `${verb} one scheduled job.`,
    example: 'converge',
    params: { name: jobName, ...EDIT },
    keywordOnly: byName(EDIT),
    inDaemon: true,
    async run({ name, test, persist }, { daemon: { schedule } }) {
      if (test) return done(`Job: ${name} would be ${state} in schedule.`);
      const entry = schedule.entries().get(name);
      if (!isDict(entry)) return refusal(`Job ${name} does not exist.`);
      await schedule.change(name, new Map(entry).set('enabled', verb === 'Enable'), persist);
      return done(`${verb}d Job ${name} in schedule.`, { [name]: state });
    },
  });
}
export const enable_job = jobSwitch('Enable');
export const disable_job = jobSwitch('Disable');

export const run_job = define({
  doc: 'Start a scheduled job now.',
  example: 'converge',
  params: { name: jobName, force: param(flag(false), 'Run the job even if it is disabled.') },
  inDaemon: true,
  async run({ name, force }, { daemon: { schedule } }) {
    const written = jobOf(schedule, name);
    if (!written) return { result: false, comment: `Job ${name} does not exist.` };
    const entry = await schedule.scheduler.read(name, written);
    if (!entry.enabled && !force) return { result: true, comment: `Job ${name} is disabled.` };
    return schedule.scheduler.launch(entry)
      ? { result: true, comment: `Scheduling Job ${name} on minion.` }
      : { result: false, comment: `Job ${name} was not started: as many as 'maxrunning' allows still run.` };
  },
});

export const save = define({
  doc: 'Write the jobs that do not come from the pillar to minion.d/_schedule.conf.',
  example: 'test=True',
  params: { test: testParam },
  keywordOnly: ['test'],
  inDaemon: true,
  async run({ test }, { daemon: { schedule } }) {
    if (!test) await schedule.save();
    return { result: true, comment: test ? 'Schedule would be saved.' : 'Schedule (non-pillar items) saved.' };
  },
});

export const reload = define({
  doc: 'Refresh the pillar, and take in the jobs that it and minion.d/schedule.conf have now.',
  params: {},
  inDaemon: true,
  async run(_, { facts, daemon: { schedule } }) {
    const comment: string[] = [];
    await facts.refreshPillar();
    if ((await facts.pillar()).has('schedule')) comment.push('Reloaded schedule from pillar on minion.');
    if (await schedule.reload()) comment.push('Reloaded schedule on minion from schedule.conf.');
    return { result: true, comment };
  },
});

export const show_next_fire_time = define({
  doc: "Give the time of a job's next turn in the minion's zone, or None if it has none.",
  example: 'converge',
  params: { name: jobName },
  inDaemon: true,
  async run({ name }, { daemon: { schedule } }) {
    const { default: strftime } = await import('strftime');
    const next = schedule.scheduler.nextTurn(name);
    return { result: true, next_fire_time: next ? strftime('%Y-%m-%dT%H:%M:%S', next) : null };
  },
});
