import { ArgumentError } from '../data/errors/errors.ts';
import {
  anything,
  boolean,
  either,
  flag,
  mapping,
  oneOrMany,
  optional,
  param,
  refine,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { traverse } from '../data/values/traverse.ts';
import { isDict, isInt, isList, isTruthy, type Value } from '../data/values/value.ts';
import { defineState, type StateFunction } from '../execution/context.ts';

const PRETENDED = { testing: { old: 'Unchanged', new: 'Something pretended to change' } };

function fixed(doc: string, succeeds: boolean, changes: boolean): StateFunction {
  return defineState({
    doc,
    example: { id: 'checkpoint', args: ['comment: Reached the checkpoint'] },
    params: { comment: param(optional(anything), 'The comment to report.') },
    keywords: 'ignored',
    keywordsDoc: 'Any other argument is accepted, and has no effect.',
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
  doc: 'Give the result, change, comment and warnings that the arguments ask for.',
  example: { id: 'try-onfail', args: ['result: False', 'changes: False'] },
  params: {
    changes: param(choice, 'Whether to report a change.'),
    result: param(choice, 'Whether to succeed.'),
    comment: param(withDefault(text, ''), 'The comment to report.'),
    warnings: param(optional(oneOrMany(text)), 'The warnings to report.'),
    allow_test_mode_failure: param(flag(false), 'Let `result: False` fail a dry run too.'),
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
  example: { id: 'remind-reboot', args: ['text: Reboot to load the new kernel'] },
  params: { text: param(anything, 'What to show.') },
  run({ text }) {
    if (!isTruthy(text)) throw new ArgumentError("'text' must not be empty");
    return { result: true, comment: str(text) };
  },
});

const keys = withDefault(oneOrMany(text), []);

export const check_pillar = defineState({
  doc: 'Fail unless the pillar has the given keys, with values of the given kinds. A key may be nested as in a:b:c.',
  example: { id: 'check-settings', args: ['string: app:name', 'integer: [app:port]', 'failhard: True'] },
  params: {
    present: param(keys, 'Keys that must have a value other than None.'),
    boolean: param(keys, 'Keys that must be True or False.'),
    integer: param(keys, 'Keys that must be whole numbers.'),
    string: param(keys, 'Keys that must be text.'),
    listing: param(keys, 'Keys that must be lists.'),
    dictionary: param(keys, 'Keys that must be mappings.'),
    verbose: param(flag(false), 'Name the keys that pass in the comment too.'),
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
  example: { id: 'report-changes', fun: 'nop', args: ['watch:\n- file: /etc/app.conf'] },
  params: {
    result: param(optional(anything), 'False makes the state fail.'),
    comment: param(optional(anything), 'The comment to report.'),
    changes: param(
      optional(anything),
      'A mapping to report in place of the list of changed states. False reports none.',
    ),
  },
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
