import { ArgumentError } from '../data/errors.ts';
import type { StateResult } from '../data/state.ts';
import { anything, either, flag, oneOrMany, optional, text, withDefault } from '../data/types.ts';
import { str } from '../data/repr.ts';
import { defineState, type StateFunction } from '../jobs/context.ts';

const PRETENDED = { testing: { old: 'Unchanged', new: 'Something pretended to change' } };

function outcome(succeeds: boolean, changes: boolean, comment: string | null, test: boolean): StateResult {
  const result = test && changes ? null : succeeds;
  return { result, changes: changes ? PRETENDED : {}, comment: comment ?? (succeeds ? 'Success!' : 'Failure!') };
}

function fixed(doc: string, succeeds: boolean, changes: boolean): StateFunction {
  return defineState({
    doc,
    params: { comment: optional(text) },
    keywords: 'ignored',
    run: ({ comment }, { step }) => outcome(succeeds, changes, comment, step.test),
  });
}

export const nop = fixed('Do nothing. Useful as a name for other states to depend on.', true, false);
export const succeed_without_changes = fixed('Succeed.', true, false);
export const succeed_with_changes = fixed('Succeed, and report a change.', true, true);
export const fail_without_changes = fixed('Fail.', false, false);
export const fail_with_changes = fixed('Fail, and report a change.', false, true);

export const configurable_test_state = defineState({
  doc: 'Give the result, change, comment and warnings that the arguments ask for.',
  params: {
    changes: flag(true),
    result: flag(true),
    comment: withDefault(text, ''),
    warnings: optional(oneOrMany(text)),
  },
  run: ({ changes, result, comment, warnings }, { step }) => ({
    ...outcome(result, changes, comment, step.test),
    warnings: warnings ?? [],
  }),
});

export const show_notification = defineState({
  doc: 'Succeed, with `text` as the comment.',
  params: { text: either(text, anything) },
  run({ text }) {
    if (text === null || text === '') throw new ArgumentError("'text' must not be empty");
    return { result: true, comment: str(text) };
  },
});

export const mod_watch = defineState({
  doc: 'Report which watched states changed.',
  params: {},
  run: (_, { step }) => ({
    result: true,
    comment: 'Watch statement fired.',
    changes: { 'Requisites with changes': step.changed.map(({ module, id }) => `${module}: ${id}`) },
  }),
});
