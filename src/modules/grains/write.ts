import { messageOf } from '../../data/errors/errors.ts';
import { anything, flag, mapping, refine, text, withDefault } from '../../data/schema/types.ts';
import { type Data, deepCopy, type Dict } from '../../data/values/value.ts';
import { editGrainsFile, grainsFileOf } from '../../grains/file.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { jobGrains, keepCopy } from '../../execution/job-copy.ts';
import { type Plan, planAppend, planRemove, planSet } from './plan.ts';

const delimiter = withDefault(
  refine(text, 'text that is not empty', (value) => value !== ''),
  ':',
);
const storing = { destructive: flag(false), refresh_pillar: flag(true) };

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
  doc: 'Write several grains to the grains file. With destructive, one that is set to None is removed.',
  params: { grains: mapping, ...storing },
  run: ({ grains, destructive, refresh_pillar }, context) =>
    changeGrains(context, () => ({ answer: grains, changes: grains, destructive }), refresh_pillar),
});

export const setval = define({
  doc: 'Write one top-level grain to the grains file. With destructive, None removes it.',
  params: { key: anything, val: anything, ...storing },
  run: ({ key, val, destructive, refresh_pillar }, context) =>
    context.call('grains.setvals', [new Map([[key, val]]), destructive, refresh_pillar]),
});

export const set = define({
  doc: 'Set a grain, which may be nested as in a:b:c. Replacing a list or a mapping takes force.',
  params: { key: text, val: withDefault(anything, ''), force: flag(false), destructive: flag(false), delimiter },
  run: (params, context) => changeGrains(context, (grains) => planSet(grains, params)),
});

export const append = define({
  doc: 'Add a value, or each item of a list, to a grain that is a list. With convert, any other grain becomes one first.',
  params: { key: text, val: anything, convert: flag(false), delimiter },
  run: (params, context) => changeGrains(context, (grains) => planAppend(grains, params)),
});

export const remove = define({
  doc: 'Take a value out of a grain that is a list.',
  params: { key: text, val: anything, delimiter },
  run: (params, context) => changeGrains(context, (grains) => planRemove(grains, params)),
});

export const delval = define({
  doc: 'Set a grain to None or, with destructive, remove it. A list or a mapping takes force.',
  params: { key: text, destructive: flag(false), force: flag(false) },
  run: ({ key, destructive, force }, context) => context.call('grains.set', [key, null, force, destructive]),
});

export const delkey = define({
  doc: 'Remove a grain. A list or a mapping takes force.',
  params: { key: text, force: flag(false) },
  run: ({ key, force }, context) => context.call('grains.set', [key, null, force, true]),
});
