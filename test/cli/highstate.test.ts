import { expect, test } from 'vitest';
import { format } from '../../src/cli/output/index.ts';
import { STATE_OUTPUT_KEYS } from '../../src/config/keys/state-output.ts';
import { checkFields } from '../../src/data/schema/types.ts';
import { dict } from '../../src/data/values/value.ts';
import recorded from './highstate.recorded.json' with { type: 'json' };

test.each(recorded.cases)('prints what Salt printed: $answer $settings colour $color', async (each) => {
  const states = checkFields(STATE_OUTPUT_KEYS, dict(each.settings));
  const answer = dict(recorded.answers).get(each.answer) ?? null;
  expect(await format(answer, 'highstate', { color: each.color, states })).toBe(each.text);
});

test.each(['full', 'terse'])('no field can drive the terminal in %s output', async (state_output) => {
  const bad = 'x\x1b[2J\r\x9b';
  const fields = { result: true, comment: bad, warnings: [bad], start_time: bad, duration: bad, data: { [bad]: bad } };
  const run = {
    [[bad, bad, `${bad}2`, bad].join('_|-')]: { ...fields, changes: { [bad]: bad } },
    'a_|-b_|-c_|-d': { result: false, changes: bad },
  };
  const states = checkFields(STATE_OUTPUT_KEYS, dict({ state_output }));
  const text = await format(dict({ [bad]: run, list: [bad], text: bad }), 'highstate', { color: false, states });
  expect(text).toContain('x?[2J??');
  expect(text).not.toMatch(/[^\P{Cc}\n\t]/u);
});

test('an answer that is no state run is shown nested', async () => {
  expect(await format(dict({ m: { a: 1 } }), 'highstate', { color: false })).toBe(
    'm:\n    ----------\n    a:\n        1\n',
  );
});
