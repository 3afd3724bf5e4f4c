import { BrineError } from '../data/errors/errors.ts';
import { boolean, check, flag, mapping, param, record, text, withDefault } from '../data/schema/types.ts';
import { type Dict, dict, isDict, isList, isTruthy, type Value } from '../data/values/value.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import type { StatePlan, StateResult } from '../highstate/state.ts';

const ANSWER = record({ result: boolean, comment: text, changes: withDefault(mapping, dict()) });

/** Calls a function of `beacons`, and turns the false `result` by which it refuses into an error. */
async function callBeacons(
  context: StateContext,
  fun: string,
  args: Value[],
  test = false,
): Promise<StateResult & { comment: string; changes: Dict }> {
  const answer = check(ANSWER, await context.call(`beacons.${fun}`, args, dict({ test })), 'answer');
  if (!answer.result) throw new BrineError(answer.comment);
  return answer;
}

async function settingsOf(name: string, context: StateContext): Promise<Value | undefined> {
  return check(mapping, await context.call('beacons.list', [false]), 'answer').get(name);
}

async function plan(context: StateContext, fun: string, args: Value[]): Promise<StatePlan & { changes: Dict }> {
  const { comment, changes } = await callBeacons(context, fun, args, true);
  return { comment, changes, apply: () => callBeacons(context, fun, args) };
}

/**
 * Adds the saving to an outcome. A beacon that needs no change is saved too, since it may have been added without
 * saving.
 */
async function saved(outcome: StateResult | StatePlan, context: StateContext): Promise<StateResult | StatePlan> {
  const save = async (result: StateResult): Promise<StateResult> => {
    const { comment } = await callBeacons(context, 'save', [], context.step.test);
    return { ...result, comment: [result.comment, comment].flat() };
  };
  return 'apply' in outcome ? { ...outcome, apply: async () => save(await outcome.apply()) } : save(outcome);
}

async function planSettings(name: string, settings: Value, context: StateContext): Promise<StateResult | StatePlan> {
  if ((await settingsOf(name, context)) === undefined) return plan(context, 'add', [name, settings]);
  const change = await plan(context, 'modify', [name, settings]);
  return change.changes.size > 0 ? change : { result: true, comment: change.comment };
}

const nameParam = param(text, "The beacon's name.");
const saveParam = param(
  flag(false),
  "Also write the minion's beacons to minion.d/beacons.conf, so that the change outlasts a restart.",
);

export const present = defineState({
  doc: 'Have the running minion run a beacon.',
  example: { id: 'load', args: ['averages: {1m: [0.0, 4.0]}', 'interval: 30', 'save: True'] },
  params: { name: nameParam, save: saveParam },
  keywords: 'settings',
  keywordsDoc: "The beacon's settings.",
  async run({ name, save, keywords }, context) {
    const settings = Array.from(keywords, (setting) => new Map([setting]));
    const outcome = await planSettings(name, settings, context);
    return save ? saved(outcome, context) : outcome;
  },
});

export const absent = defineState({
  doc: 'Remove a beacon from the running minion and, with `save`, from minion.d/beacons.conf.',
  example: { id: 'load', args: ['save: True'] },
  params: { name: nameParam, save: saveParam },
  async run({ name, save }, context) {
    const outcome =
      (await settingsOf(name, context)) === undefined
        ? { result: true, comment: `${name} not configured in beacons` }
        : await plan(context, 'delete', [name]);
    return save ? saved(outcome, context) : outcome;
  },
});

async function switched(name: string, on: boolean, context: StateContext): Promise<StateResult | StatePlan> {
  const written = await settingsOf(name, context);
  if (written === undefined) return { result: true, comment: `${name} not a configured beacon` };
  const part = (isList(written) ? written : [written]).filter(isDict).findLast((each) => each.has('enabled'));
  const verb = on ? 'enable' : 'disable';
  if (isTruthy(part?.get('enabled') ?? true) === on) return { result: true, comment: `Beacon ${name} is ${verb}d` };
  return plan(context, `${verb}_beacon`, [name]);
}

export const enabled = defineState({
  doc: 'Have a configured beacon run.',
  example: { id: 'load' },
  params: { name: nameParam },
  run: ({ name }, context) => switched(name, true, context),
});

export const disabled = defineState({
  doc: 'Keep a configured beacon from running.',
  example: { id: 'load' },
  params: { name: nameParam },
  run: ({ name }, context) => switched(name, false, context),
});
