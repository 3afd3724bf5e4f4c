import {
  anything,
  flag,
  mapping,
  oneOrMany,
  optional,
  param,
  refused,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import type { Dict, Value } from '../data/values/value.ts';
import { define, type MinionContext } from '../execution/context.ts';
import { jobEnvironment, setJobVariable } from '../execution/environment.ts';

const variablesOf = (context: MinionContext): Dict =>
  new Map(Object.entries(jobEnvironment(context)).map(([name, value]) => [name, value ?? '']));

const keyParam = param(anything, "The variable's name.");
const defaultParam = param(withDefault(anything, ''), 'The answer for a variable that is not set.');

export const get = define({
  doc: 'Give one environment variable.',
  example: 'PATH',
  params: { key: keyParam, default: defaultParam },
  run: ({ key, default: fallback }, context) => typeof key === 'string' && (variablesOf(context).get(key) ?? fallback),
});

export const item = define({
  doc: 'Give one environment variable, or a list of them, as a mapping.',
  example: "'[LANG, TZ]'",
  params: { keys: param(oneOrMany(text), 'The names of the variables.'), default: defaultParam },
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
  example: 'LANG C.UTF-8',
  params: { key: keyParam, value: param(optional(anything), 'The value that it must have.') },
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

const falseUnsetsParam = param(flag(false), 'Let the value False remove a variable. Otherwise False makes it empty.');

export const setval = define({
  doc: 'Set an environment variable for the rest of this job.',
  example: 'LANG C.UTF-8',
  params: {
    key: keyParam,
    val: param(anything, 'The new value: text, or False.'),
    false_unsets: falseUnsetsParam,
    permanent: refused(false),
  },
  run: ({ key, val, false_unsets }, context) => assign(context, key, val, false_unsets),
});

export const setenv = define({
  doc: 'Set several environment variables for the rest of this job.',
  example: "'{LANG: C.UTF-8, TZ: UTC}'",
  params: {
    environ: param(mapping, 'The new values by name. Each is text, or False.'),
    false_unsets: falseUnsetsParam,
    clear_all: param(flag(false), 'Set all other variables to False.'),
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
