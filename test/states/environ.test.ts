import { expect, onTestFinished, test } from 'vitest';
import { LocalMinion } from '../modules/minion.ts';

const state = { name: 'BRINE_TIDE', value: 'high' };

test('sets a variable for this job alone', async () => {
  const minion = new LocalMinion();
  const changed = { result: true, changes: { BRINE_TIDE: 'high' } };
  expect(await minion.state('environ.setenv', state, { test: true })).toMatchObject(changed);
  expect(await minion.state('environ.setenv', state)).toMatchObject(changed);
  expect((await minion.state('environ.setenv', state)).changes).toEqual({});
  expect([await minion.call('cmd.run', ['echo $BRINE_TIDE']), process.env.BRINE_TIDE]).toEqual(['high', undefined]);
  const unset = await minion.state('environ.setenv', { name: 'x', value: { BRINE_TIDE: false }, false_unsets: true });
  expect(unset.changes).toEqual({ BRINE_TIDE: null });
});

test('update_minion reaches later jobs', async () => {
  onTestFinished(() => void delete process.env.BRINE_TIDE);
  await new LocalMinion().state('environ.setenv', { ...state, update_minion: true });
  expect(await new LocalMinion().call('environ.get', [state.name])).toBe('high');
});

test('a number is refused', async () => {
  expect(await new LocalMinion().state('environ.setenv', { ...state, value: 1 })).toMatchObject({ result: false });
});
