import { ArgumentError } from '../data/errors/errors.ts';
import { traverse } from '../data/values/traverse.ts';
import { str } from '../data/values/repr.ts';
import {
  anything,
  boolean,
  either,
  flag,
  mapping,
  oneOrMany,
  optional,
  refine,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { isDict, isInt, isList, isTruthy, type Value } from '../data/values/value.ts';
import { defineState, type StateFunction } from '../execution/context.ts';

const PRETENDED = { testing: { old: 'Unchanged', new: 'Something pretended to change' } };

function fixed(doc: string, succeeds: boolean, changes: boolean): StateFunction {
  return defineState({
    doc,
    params: { comment: optional(anything) },
    keywords: 'ignored',
    run({ comment }, { step }) {
      if (step.test && changes)
        return {
          result: null,
          changes: PRETENDED,
          comment: `This would ${succeeds ? 'succeed' : 'fail'}, with changes`,
        };
      return {
        result: succeeds,
        changes: changes ? PRETENDED : {},
        comment: str(comment ?? (succeeds ? 'Success!' : 'Failure!')),
      };
    },
  });
}

export const nop = fixed('Do nothing. Useful as a name for other states to depend on.', true, false);
export const succeed_without_changes = fixed('Succeed.', true, false);
export const succeed_with_changes = fixed('Succeed, and report a change.', true, true);
export const fail_without_changes = fixed('Fail, in a dry run too.', false, false);
export const fail_with_changes = fixed('Fail, and report a change.', false, true);

const choice = withDefault(
  either(
    boolean,
    refine(text, 'Random', (word) => /^random$/i.test(word)),
  ),
  true,
);
const choose = (given: boolean | string): boolean => (typeof given === 'boolean' ? given : Math.random() < 0.5);

export const configurable_test_state = defineState({
  doc: `Give the result, change, comment and warnings that the arguments ask for.
\`changes\` and \`result\` may be Random. A dry run fails only with \`allow_test_mode_failure\`.`,
  params: {
    changes: choice,
    result: choice,
    comment: withDefault(text, ''),
    warnings: optional(oneOrMany(text)),
    allow_test_mode_failure: flag(false),
  },
  run({ changes, result, comment, warnings, allow_test_mode_failure }, { step }) {
    const report = { changes: choose(changes) ? PRETENDED : {}, comment, warnings: warnings ?? [] };
    if (!step.test) return { ...report, result: choose(result) };
    const foreseen = allow_test_mode_failure && result === false ? false : changes === false || null;
    return { ...report, result: foreseen, comment: comment || 'This is a test' };
  },
});

export const show_notification = defineState({
  doc: 'Succeed, with `text` as the comment.',
  params: { text: anything },
  run({ text }) {
    if (!isTruthy(text)) throw new ArgumentError("'text' must not be empty");
    return { result: true, comment: str(text) };
  },
});

const keys = withDefault(oneOrMany(text), []);

export const check_pillar = defineState({
  doc: 'Fail unless the pillar has the given keys, with values of the given kinds. A key may be nested as in a:b:c.',
  params: {
    present: keys,
    boolean: keys,
    integer: keys,
    string: keys,
    listing: keys,
    dictionary: keys,
    verbose: flag(false),
  },
  async run(params, context) {
    const kinds: [names: string[], kind: string, fits: (value: Value) => boolean][] = [
      [params.present, 'present', () => true],
      [params.boolean, 'a boolean', (value) => typeof value === 'boolean'],
      // In Python a boolean is an integer.
      [params.integer, 'an integer', (value) => isInt(value) || typeof value === 'boolean'],
      [params.string, 'a string', (value) => typeof value === 'string'],
      [params.listing, 'a list', isList],
      [params.dictionary, 'a mapping', isDict],
    ];
    if (kinds.every(([names]) => names.length === 0))
      throw new ArgumentError('Name a pillar key under present, boolean, integer, string, listing or dictionary');
    const pillar = await context.pillar();
    const faults: string[] = [];
    const passed: string[] = [];
    for (const [names, kind, fits] of kinds)
      for (const name of names) {
        const value = traverse(pillar, name) ?? null;
        if (value !== null && fits(value)) passed.push(`Pillar key "${name}" is ${kind}.`);
        else faults.push(`Pillar key "${name}" is ${value === null ? 'missing' : `not ${kind}`}.`);
      }
    return { result: faults.length === 0, comment: params.verbose ? [...faults, ...passed] : faults };
  },
});

export const mod_watch = defineState({
  doc: 'Report which watched states changed.',
  params: { result: optional(anything), comment: optional(anything), changes: optional(anything) },
  run: ({ result, comment, changes }, { step }) => ({
    result: result !== false,
    comment: str(comment ?? 'Watch statement fired.'),
    changes:
      changes === false
        ? {}
        : (mapping.convert(changes) ?? {
            'Requisites with changes': step.changed.map(({ module, id }) => `${module}: ${id}`),
          }),
  }),
});
