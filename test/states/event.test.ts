import { expect, test } from 'vitest';
import { LocalMinion, plain } from '../modules/minion.ts';

test('event.send sends, but not in a dry run or with bad data', async () => {
  const minion = new LocalMinion();
  const state = { name: 'app/up', data: { a: 1 }, b: 2 };
  expect(await minion.state('event.send', state, { test: true })).toMatchObject({ result: null });
  expect(await minion.state('event.send', { ...state, data: 'text' })).toMatchObject({ result: false });
  expect(await minion.state('event.send', state)).toMatchObject({ result: true, changes: { tag: 'app/up' } });
  const sent = minion.sent.filter(({ tag }) => tag === 'app/up');
  expect(sent.map(({ data }) => plain(data))).toMatchObject([{ data: { a: 1, b: 2 } }]);
});
