import { expect, test } from 'vitest';
import { LocalMinion } from '../modules/minion.ts';

const treeOf = (files, settings = '') =>
  new LocalMinion(settings, Object.fromEntries(Object.entries(files).map(([name, text]) => [`salt/${name}`, text])));
const idsOf = (results) => Object.values(results).map((result) => result.__id__);

test.each([
  ['a duplicate id', { 's.sls': 'include: [t]\na: test.nop', 't.sls': 'a: test.nop' }, /'a'.*'base:t'.*'base:s'/],
  ['a missing include', { 's.sls': 'include: [wbe]', 'web.sls': '' }, /'wbe'.*which 's' includes.*Did you mean 'web'/],
  ['an include above the roots', { 's.sls': 'include: [..t]' }, /base:s.*climbs out/],
  ['a dangling require_in', { 's.sls': 'a: {test.nop: [require_in: [pkg: x]]}' }, /ID 'a' in SLS 'base:s'.*pkg: x/],
  ['a dangling extend', { 's.sls': 'extend: {x: {test: [a: 1]}}' }, /Cannot extend the ID 'x' in SLS 'base:s'/],
  ['a missing colon', { 's.sls': 'a:\n  test.nop:\n    - name x' }, /ID 'a'.*needs a colon/],
  ['an id that is a number', { 's.sls': '80: test.nop' }, /ID 80.*quotes/],
  ['two states of one module', { 's.sls': 'a: {test.nop: [], test.fail_with_changes: []}' }, /two states/],
  ['a template fault', { 's.sls': 'a: test.nop\n{{ nope }}' }, /salt:\/\/s.sls, line 2/],
])('%s stops the run and names the place', async (_, files, message) => {
  const minion = treeOf(files);
  expect(await minion.call('state.apply', ['s'])).toEqual([expect.stringMatching(message)]);
  expect(minion.retcode).toBe(1);
});

test.each([
  ['a dangling requisite', 'a: {test.nop: [require: [pkg: x]]}', /not found:\n +require: pkg: x/],
  [
    'a circle',
    'a: {test.nop: [require: [b]]}\nb: {test.nop: [watch: [a]]}',
    /a \(in s\) needs test: b \(in s\) needs test: a/,
  ],
  ['a dangling listen', 'a: {test.nop: [listen: [pkg: x]]}', /no state 'pkg: x' to listen to/],
  ['an argument that only Salt has', 'a: {test.nop: [provider: x]}', /'provider' is an option of Salt's/],
])('%s fails its state and names the cause', async (_, sls, message) => {
  const minion = treeOf({ 's.sls': sls });
  const failed = Object.values(await minion.call('state.apply', ['s'])).find(({ result }) => result === false);
  expect(failed.comment).toMatch(message);
  expect(minion.retcode).toBe(2);
});

test('a misspelt argument gets a warning with the nearest name', async () => {
  const { result, warnings } = await new LocalMinion().state('test.configurable_test_state', {
    name: 'a',
    coment: 'x',
  });
  expect([result, warnings]).toEqual([true, [expect.stringMatching(/'coment'.*Did you mean 'comment'/)]]);
});

test.each(['sfn', 'attr'])('the warning for %s offers no internal or refused argument', async (key) => {
  const { warnings } = await new LocalMinion().state('file.managed', {
    name: '/no/such/file',
    create: false,
    [key]: 'x',
  });
  const { warnings: fromEngine } = await new LocalMinion().state('test.show_notification', {
    name: 'a',
    text: 'a',
    [key]: 'x',
  });
  const plain = [`'${key}' is not an argument of this state, and was ignored.`];
  expect([warnings, fromEngine]).toEqual([plain, plain]);
});

test('exclude takes SLS globs and ids, from a file and from the call', async () => {
  const files = {
    's.sls': 'include: [t.a, t.b, u]\nexclude: [id: two]\none: test.nop\ntwo: test.nop',
    't/a.sls': 'a: test.nop',
    't/b.sls': 'b: test.nop',
    'u.sls': 'u: test.nop',
  };
  expect(idsOf(await treeOf(files).call('state.apply', ['s'], { exclude: 't.*' }))).toEqual(['u', 'one']);
  expect(idsOf(await treeOf(files).call('state.apply', ['s'], { exclude: [{ id: 'u' }] }))).toEqual(['a', 'b', 'one']);
});

test.each([
  ['merge', { base: ['a'], dev: ['from_base'] }],
  ['same', { base: ['a'], dev: ['from_dev'] }],
  ['merge_all', { base: ['a', 'stray'], dev: ['from_base', 'from_dev'] }],
])('top files combine by the strategy %s', async (strategy, expected) => {
  const roots = 'file_roots: {base: [@ROOT@/base], dev: [@ROOT@/dev]}';
  const minion = new LocalMinion(`${roots}\ntop_file_merging_strategy: ${strategy}`, {
    'base/top.sls': "base: {'*': [a]}\ndev: {'*': [from_base]}",
    'dev/top.sls': "base: {'web*': [stray]}\ndev: {'web*': [from_dev]}",
  });
  expect(await minion.call('state.show_top')).toEqual(expected);
});

test('the show functions have the keys of Salt', async () => {
  const minion = treeOf({
    'top.sls': "base: {'*': [s]}",
    's.sls': 'include: [t]\na: {test.nop: [names: [x], require_in: [test: b]]}',
    't.sls': 'b: test.nop',
  });
  const [s, t] = [
    { __sls__: 's', __env__: 'base' },
    { __sls__: 't', __env__: 'base', __sls_included_from__: ['s'] },
  ];
  const high = {
    a: { test: [{ names: ['x'] }, { require_in: [{ test: 'b' }] }, 'nop', { order: 10001 }], ...s },
    b: { test: ['nop', { order: 10000 }], ...t },
  };
  const b = { state: 'test', fun: 'nop', __id__: 'b', name: 'b', order: 10000, ...t };
  const a = { state: 'test', fun: 'nop', __id__: 'a', name: 'x', order: 10001.0001, require_in: [{ test: 'b' }], ...s };
  expect(await minion.call('state.show_sls', ['s'])).toEqual(high);
  expect(await minion.call('state.show_highstate')).toEqual(high);
  expect(await minion.call('state.show_low_sls', ['s'])).toEqual([b, a]);
  expect(await minion.call('state.show_lowstate')).toEqual([{ ...b, require: [{ test: 'a' }] }, a]);
  expect(await minion.call('state.show_states')).toEqual(['t', 's']);
});

test('a chain of 3,000 requisites runs in order', async () => {
  const sls =
    '{% for n in range(3000) %}\ns{{ n }}: {test.nop: [require: [s{{ n + 1 }}]]}{% endfor %}\ns3000: test.nop';
  const ids = idsOf(await treeOf({ 's.sls': sls }).call('state.apply', ['s']));
  expect(ids).toEqual(Array.from({ length: 3001 }, (_, n) => `s${3000 - n}`));
});

test('fire_event and state_events send the results', async () => {
  const minion = treeOf({
    's.sls': 'a: {test.nop: [fire_event: True]}\nb: {test.nop: [fire_event: x/y]}\nc: test.nop',
  });
  await minion.call('state.apply', ['s'], { state_events: true });
  expect(minion.sent.map(({ tag }) => tag)).toEqual([
    'salt/state_result/1/web1/a',
    'salt/state_result/1/web1/x/y',
    'salt/job/1/prog/web1/2',
  ]);
  expect(minion.sent[2].data.get('data').get('len')).toBe(3);
});
