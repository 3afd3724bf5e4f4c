import fs from 'node:fs';
import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';

test.for<[Fields, boolean, object]>([
  [{ name: 'test.echo', text: 'hi' }, true, { ret: 'hi' }],
  [{ name: 'test.arg', args: [1], kwargs: { a: 2 } }, true, { ret: { args: [1], kwargs: { a: 2 } } }],
  [{ name: 'service.available', m_name: 'web' }, true, { ret: true }],
  [{ name: 'service.available', m_name: 'none' }, false, { ret: false }],
  [{ name: 'test.echo' }, false, {}],
  [{ name: 'no.such' }, false, {}],
  [{ name: 'x', 'test.echo': ['a'], 'test.echo:2': [{ text: 'b' }] }, true, { 'test.echo': 'a', 'test.echo:2': 'b' }],
  [{ name: 'x', 'cmd.run_all': ['false'], 'test.ping': null }, false, { 'test.ping': true }],
  [{ name: 'x', 'test.ping': null, 'no.such': null }, false, {}],
])('module.run %j', async ([state, result, changes]) => {
  const minion = new LocalMinion('service_init_dir: @ROOT@/init.d', { 'init.d/web': '#!/bin/sh\n' });
  const answer = await minion.state('module.run', state);
  expect([answer.result, answer.changes]).toEqual([result, changes]);
});

test('a dry run calls nothing, in either form', async () => {
  const minion = new LocalMinion();
  const cmd = `touch ${minion.path('made')}`;
  for (const state of [
    { name: 'cmd.run', cmd },
    { name: 'x', 'cmd.run': [cmd] },
  ])
    expect(await minion.state('module.run', state, { test: true })).toMatchObject({ result: null });
  expect(fs.existsSync(minion.path('made'))).toBe(false);
});

test('the old form warns of an argument that the function lacks', async () => {
  const answer = await new LocalMinion().state('module.run', { name: 'test.echo', text: 'a', txet: 'b' });
  expect(answer).toMatchObject({ result: true, warnings: [expect.stringContaining('txet')] });
});
