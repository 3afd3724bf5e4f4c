import { messageOf } from '../../data/errors/errors.ts';
import { anything, flag, mapping, param, refine, text, withDefault } from '../../data/schema/types.ts';
import { type Data, deepCopy, type Dict } from '../../data/values/value.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { jobGrains, keepCopy } from '../../execution/job-copy.ts';
import { editGrainsFile, grainsFileOf } from '../../grains/file.ts';
import { type Plan, planAppend, planRemove, planSet } from './plan.ts';

const delimiter = param(
  withDefault(
    refine(text, 'text that is not empty', (value) => value !== ''),
    ':',
  ),
  'What separates the steps of a nested key.',
);
const storing = {
  destructive: param(flag(false), 'Remove a grain that is set to None.'),
  refresh_pillar: param(flag(true), 'Render the pillar anew afterwards, since it may depend on the grains.'),
};

/** The plan is made while the file is locked, from what it holds then, so that jobs side by side lose nothing. */
async function changeGrains(
  context: MinionContext,
  makePlan: (grains: Dict) => Plan,
  refreshPillar = true,
): Promise<Data> {
  const { config, facts, log } = context;
  const own = jobGrains(context);
  let answer: Data;
  const changed = await editGrainsFile(grainsFileOf(config), context.signal, (written) => {
    const inForce = [...written].filter(([key]) => !config.grains.has(key));
    const plan = makePlan(deepCopy(new Map([...own, ...inForce])));
    answer = plan.answer;
    for (const [key, value] of plan.changes ?? [])
      for (const grains of [written, own]) {
        if (value === null && plan.destructive) grains.delete(key);
        else grains.set(key, deepCopy(value));
      }
    return plan.changes !== undefined;
  });
  if (!changed) return answer;
  await facts.refreshGrains();
  // As in Salt, this job goes on seeing what it set, even where the configuration's `grains` outrank the file.
  keepCopy(context, context.grains, own);
  if (refreshPillar && config.file_client !== 'local')
    await facts
      .refreshPillar()
      .catch((error) => log.error(`The grains changed, but the pillar did not: ${messageOf(error)}`));
  return answer;
}

export const setvals = define({
  doc: 'Write several grains to the grains file.',
  example: "'{role: web, rack: 12}'",
  params: { grains: param(mapping, 'The new values, by the names of top-level grains.'), ...storing },
  run: ({ grains, destructive, refresh_pillar }, context) =>
    changeGrains(context, () => ({ answer: grains, changes: grains, destructive }), refresh_pillar),
});

export const setval = define({
  doc: 'Write one top-level grain to the grains file.',
  example: 'role web',
  params: { key: param(anything, "The grain's name."), val: param(anything, 'The new value.'), ...storing },
  run: ({ key, val, destructive, refresh_pillar }, context) =>
    context.call('grains.setvals', [new Map([[key, val]]), destructive, refresh_pillar]),
});

const keyParam = param(text, "The grain's name, which may be nested as in `a:b`.");

export const set = define({
  doc: 'Set a grain, which may be nested as in a:b:c.',
  example: 'app:port 8080',
  params: {
    key: keyParam,
    val: param(withDefault(anything, ''), 'The new value.'),
    force: param(flag(false), 'Replace a list or a mapping, or put one in place of a plain value.'),
    destructive: param(flag(false), 'Remove the grain if `val` is None.'),
    delimiter,
  },
  run: (params, context) => changeGrains(context, (grains) => planSet(grains, params)),
});

export const append = define({
  doc: 'Add a value, or each item of a list, to a grain that is a list.',
  example: 'roles web',
  params: {
    key: keyParam,
    val: param(anything, 'The value to add, or a list of values.'),
    convert: param(flag(false), 'Make a list of a grain that is not one.'),
    delimiter,
  },
  run: (params, context) => changeGrains(context, (grains) => planAppend(grains, params)),
});

export const remove = define({
  doc: 'Take a value out of a grain that is a list.',
  example: 'roles web',
  params: { key: keyParam, val: param(anything, 'The value to take out.'), delimiter },
  run: (params, context) => changeGrains(context, (grains) => planRemove(grains, params)),
});

const forceParam = param(flag(false), 'Act even if the grain is a list or a mapping.');

export const delval = define({
  doc: 'Set a grain to None or, with destructive, remove it.',
  example: 'role destructive=True',
  params: {
    key: keyParam,
    destructive: param(flag(false), 'Remove the grain, and do not leave it as None.'),
    force: forceParam,
  },
  run: ({ key, destructive, force }, context) => context.call('grains.set', [key, null, force, destructive]),
});

export const delkey = define({
  doc: 'Remove a grain.',
  example: 'role',
  params: { key: keyParam, force: forceParam },
  run: ({ key, force }, context) => context.call('grains.set', [key, null, force, true]),
});
