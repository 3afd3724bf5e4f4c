import { BrineError } from '../data/errors/errors.ts';
import { anything, flag, param, refine, text, withDefault } from '../data/schema/types.ts';
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import { traverse } from '../data/values/traverse.ts';
import { dict, type Fields, isDict, isList, isTruthy, type Value } from '../data/values/value.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import { jobGrains } from '../execution/job-copy.ts';
import type { StatePlan, StateResult } from '../highstate/state.ts';

const delimiter = param(
  withDefault(
    refine(text, 'text that is not empty', (value) => value !== ''),
    ':',
  ),
  'What separates the steps of a nested name.',
);

interface Place {
  readonly name: string;
  readonly delimiter: string;
}

const read = (place: Place, context: StateContext): Value | undefined =>
  traverse(jobGrains(context), place.name, place.delimiter);
const has = (list: Value[], value: Value): boolean => list.some((item) => equals(item, value));
const itemsOf = (value: Value): Value[] => (isList(value) ? value : [value]);
const notList = (name: string): StateResult => ({ result: false, comment: `The grain ${name} does not hold a list` });

/** Calls a function of `grains`, and turns its refusal, which is a text or a false `result`, into an error. */
async function write(fun: string, place: Place, kwargs: Fields, context: StateContext): Promise<Value> {
  const answer = await context.call(`grains.${fun}`, [place.name], dict({ ...kwargs, delimiter: place.delimiter }));
  if (!isDict(answer)) throw new BrineError(str(answer));
  if (answer.get('result') === false && answer.has('comment')) throw new BrineError(str(answer.get('comment') ?? ''));
  return answer;
}

/** A plan that reports the same changes whether it is carried out or not. */
function planned(subject: string, verb: string, changes: Fields, perform: () => Promise<unknown>): StatePlan {
  return {
    comment: `${subject} is set to be ${verb}`,
    changes,
    async apply() {
      await perform();
      return { result: true, changes, comment: `${subject} was ${verb}` };
    },
  };
}

const nameParam = param(text, "The grain's name, which may be nested as in `a:b`.");

export const exists = defineState({
  doc: 'Fail unless a grain is set.',
  example: { id: 'datacenter' },
  params: { name: nameParam, delimiter },
  run(params, context) {
    const result = read(params, context) !== undefined;
    return { result, comment: result ? 'Grain exists' : 'Grain does not exist' };
  },
});

export const present = defineState({
  doc: 'Set a grain, which may be nested as in a:b:c.',
  example: { id: 'app:port', args: ['value: 8080'] },
  params: {
    name: nameParam,
    value: param(anything, "The grain's value."),
    delimiter,
    force: param(flag(false), 'Replace a list or a mapping, or put one in place of a plain value.'),
  },
  run(params, context) {
    const { name, value, force } = params;
    const old = read(params, context);
    if (old !== undefined && equals(old, value)) return { result: true, comment: 'Grain is already set' };
    return {
      comment: `Grain ${name} is set to be ${old === undefined ? 'added' : 'changed'}`,
      changes: old === undefined ? { new: name } : { changed: new Map([[name, value]]) },
      async apply() {
        const changes = traverse(await write('set', params, { val: value, force }, context), 'changes');
        return { result: true, changes: isDict(changes) ? changes : {}, comment: `Set grain ${name} to ${str(value)}` };
      },
    };
  },
});

export const absent = defineState({
  doc: 'Set a grain to None or, with `destructive`, remove it.',
  example: { id: 'legacy_role', args: ['destructive: True'] },
  params: {
    name: nameParam,
    destructive: param(flag(false), 'Remove the grain, and do not leave it as None.'),
    delimiter,
    force: param(flag(false), 'Act even if the grain is a list or a mapping.'),
  },
  run(params, context) {
    const { name, destructive, force } = params;
    const old = read(params, context);
    if (old === undefined) return { result: true, comment: `Grain ${name} does not exist` };
    if (old === null && !destructive) return { result: true, comment: 'Grain is already set' };
    const changes = destructive ? { deleted: name } : { grain: name, value: null };
    return planned(`Grain ${name}`, destructive ? 'deleted' : 'emptied', changes, () =>
      write('set', params, { val: null, destructive, force }, context),
    );
  },
});

const valueParam = param(anything, 'The value, or a list of values.');

export const list_present = defineState({
  doc: 'Have a value, or each item of a list, in a grain that is a list. The grain is made if there is none.',
  example: { id: 'roles', args: ['value: [web, cache]'] },
  params: { name: nameParam, value: valueParam, delimiter },
  run(params, context) {
    const { name, value } = params;
    const old = read(params, context);
    if (isTruthy(old) && !isList(old)) return notList(name);
    const list = isList(old) ? old : [];
    const added: Value[] = [];
    for (const item of itemsOf(value)) if (!has(list, item) && !has(added, item)) added.push(item);
    if (added.length === 0) return { result: true, comment: `Value ${str(value)} is already in grain ${name}` };
    return {
      comment: `Value ${str(value)} is set to be appended to grain ${name}`,
      // Salt's dry run gives the grain as it is now.
      changes: { new: old === undefined ? '' : old },
      async apply() {
        const grains = await write('append', params, { val: added, convert: old === null }, context);
        return { result: true, changes: { new: grains }, comment: `Append value ${str(value)} to grain ${name}` };
      },
    };
  },
});

export const list_absent = defineState({
  doc: 'Keep a value, or each item of a list, out of a grain that is a list.',
  example: { id: 'roles', args: ['value: cache'] },
  params: { name: nameParam, value: valueParam, delimiter },
  run(params, context) {
    const { name, value } = params;
    const list = read(params, context);
    if (!isTruthy(list)) return { result: true, comment: `Grain ${name} does not exist` };
    if (!isList(list)) return notList(name);
    const deleted = itemsOf(value).filter((item) => has(list, item));
    if (deleted.length === 0) return { result: true, comment: `Value ${str(value)} is absent from grain ${name}` };
    const occurrences = list.filter((item) => has(deleted, item));
    return planned(`Value ${str(value)}`, `deleted from grain ${name}`, { deleted }, async () => {
      for (const val of occurrences) await write('remove', params, { val }, context);
    });
  },
});

export const append = defineState({
  doc: 'Add a value to an existing grain that is a list.',
  example: { id: 'roles', args: ['value: web'] },
  params: {
    name: nameParam,
    value: valueParam,
    convert: param(flag(false), 'Make a list of a grain that is not one.'),
    delimiter,
  },
  run(params, context) {
    const { name, value, convert } = params;
    const old = read(params, context);
    if (old === undefined) return { result: false, comment: `Grain ${name} does not exist` };
    if (!isList(old) && !convert) return notList(name);
    const val = itemsOf(value).filter((item) => !isList(old) || !has(old, item));
    if (val.length === 0)
      return { result: true, comment: `Value ${str(value)} is already in the list for grain ${name}` };
    return planned(`Value ${str(value)}`, `added to grain ${name}`, { added: value }, () =>
      write('append', params, { val, convert }, context),
    );
  },
});
