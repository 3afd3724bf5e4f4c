import { ArgumentError } from '../data/errors/errors.ts';
import { anything, flag, param, refused, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { isDict, type Value } from '../data/values/value.ts';
import { defineState } from '../execution/context.ts';
import { jobEnvironment, setJobVariable } from '../execution/environment.ts';

/** Checks a variable's name and value, and gives the text to set. Null means that the variable is to be removed. */
function settingOf(name: string, value: Value, blank: '' | null): string | null {
  if (!/^[^=\0]+$/.test(name)) throw new ArgumentError(`${JSON.stringify(name)} cannot be the name of a variable`);
  if (value === false) return blank;
  if (typeof value === 'string' && !value.includes('\0')) return value;
  throw new ArgumentError(`The value of ${name} must be text or False. Put a number in quotes.`);
}

export const setenv = defineState({
  doc: 'Set environment variables for the rest of this run.',
  example: { id: 'http_proxy', args: ['value: http://proxy.example.org:3128'] },
  params: {
    name: param(text, "The variable's name, unless `value` is a mapping."),
    value: param(anything, 'The value, which is text or False, or a mapping of several variables.'),
    false_unsets: param(flag(false), 'Let False remove a variable. Otherwise False makes it empty.'),
    clear_all: param(flag(false), 'Set all other variables to False.'),
    update_minion: param(flag(false), 'Set the variables for the later jobs of this process too.'),
    permanent: refused(false),
  },
  run({ name, value, false_unsets, clear_all, update_minion }, context) {
    const current = jobEnvironment(context);
    const blank = false_unsets ? null : '';
    const wanted = new Map<string, string | null>(clear_all ? Object.keys(current).map((key) => [key, blank]) : []);
    for (const [key, given] of isDict(value) ? value : new Map([[name, value]]))
      wanted.set(str(key), settingOf(str(key), given, blank));
    const differs = (from: Readonly<NodeJS.ProcessEnv>, key: string): boolean =>
      (from[key] ?? null) !== wanted.get(key);
    const pending = [...wanted].filter(
      ([key]) => differs(current, key) || (update_minion && differs(process.env, key)),
    );
    if (pending.length === 0) return { result: true, comment: 'The variables already have these values' };
    // Salt's dry run gives True here, not None: the machine itself would not change.
    if (context.step.test) return { result: true, changes: new Map(pending), comment: 'The variables would be set' };
    for (const [key, setting] of pending) {
      setJobVariable(context, key, setting ?? undefined);
      if (!update_minion) continue;
      if (setting === null) delete process.env[key];
      else process.env[key] = setting;
    }
    return { result: true, changes: wanted, comment: 'The variables were set' };
  },
});
