import { str } from '../data/values/repr.ts';
import { anything, flag, mapping, oneOrMany, optional, refused, text, withDefault } from '../data/schema/types.ts';
import type { Dict, Value } from '../data/values/value.ts';
import { define, type MinionContext } from '../execution/context.ts';
import { jobEnvironment, setJobVariable } from '../execution/environment.ts';

const variablesOf = (context: MinionContext): Dict =>
  new Map(Object.entries(jobEnvironment(context)).map(([name, value]) => [name, value ?? '']));

export const get = define({
  doc: 'Give one environment variable.',
  params: { key: anything, default: withDefault(anything, '') },
  run: ({ key, default: fallback }, context) => typeof key === 'string' && (variablesOf(context).get(key) ?? fallback),
});

export const item = define({
  doc: 'Give one environment variable, or a list of them, as a mapping.',
  params: { keys: oneOrMany(text), default: withDefault(anything, '') },
  run: ({ keys, default: fallback }, context) =>
    new Map(keys.map((key) => [key, variablesOf(context).get(key) ?? fallback])),
});

export const items = define({
  doc: 'Give all environment variables.',
  params: {},
  run: (_, context) => variablesOf(context),
});

export const has_value = define({
  doc: 'Tell whether an environment variable is set, and has the value if one is given.',
  params: { key: anything, value: optional(anything) },
  run({ key, value }, context) {
    const found = variablesOf(context).get(key);
    return found !== undefined && (value === null || found === value);
  },
});

/** The text that a variable gets for `given`: null to unset it, and false if `given` cannot be a variable's value. */
function textFor(given: Value, falseUnsets: boolean): string | null | false {
  if (given === false) return falseUnsets ? null : '';
  return typeof given === 'string' && !given.includes('\0') ? given : false;
}

/** Answers as Salt does: the new value, None for a variable that was unset, and False for what cannot be set. */
function assign(context: MinionContext, name: Value, given: Value, falseUnsets: boolean): Value {
  const value = textFor(given, falseUnsets);
  if (typeof name !== 'string' || !/^[^=\0]+$/.test(name) || value === false) return false;
  setJobVariable(context, name, value ?? undefined);
  return value;
}

export const setval = define({
  doc: 'Set an environment variable for the rest of this job. False empties it or, with false_unsets, removes it.',
  params: { key: anything, val: anything, false_unsets: flag(false), permanent: refused(false) },
  run: ({ key, val, false_unsets }, context) => assign(context, key, val, false_unsets),
});

export const setenv = define({
  doc: 'Set several environment variables for the rest of this job. With clear_all, all others are set to False.',
  params: {
    environ: mapping,
    false_unsets: flag(false),
    clear_all: flag(false),
    update_minion: refused(false),
    permanent: refused(false),
  },
  run({ environ, false_unsets, clear_all }, context) {
    if ([...environ.values()].some((value) => value !== false && typeof value !== 'string')) return false;
    const cleared = clear_all ? [...variablesOf(context).keys()].filter((name) => !environ.has(name)) : [];
    const wanted = [...cleared.map((name): [Value, Value] => [name, false]), ...environ];
    return new Map(wanted.map(([name, value]) => [str(name), assign(context, name, value, false_unsets)]));
  },
});
