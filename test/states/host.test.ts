import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';

const FILE = '# top\n10.0.0.1 a b # note\n';
const withHosts = (): LocalMinion => new LocalMinion('hosts.file: @ROOT@/hosts', { hosts: FILE });

test.each<[string, Fields, string, object]>([
  [
    'present',
    { name: 'b', ip: '::1', clean: true, comment: 'c' },
    '# top\n10.0.0.1\t\ta # note\n::1\t\tb\t\t# c\n',
    { added: { '::1': ['b'] }, comment_added: { '::1': ['c'] }, removed: { '10.0.0.1': ['b'] } },
  ],
  ['absent', { name: 'a', ip: ['10.0.0.1', '::1'] }, '# top\n10.0.0.1\t\tb # note\n', { host: 'a' }],
  ['only', { name: '10.0.0.1', hostnames: [] }, '# top\n', { '10.0.0.1': { old: 'a b', new: '' } }],
])('host.%s converges', async (fun, args, after, changes) => {
  const minion = withHosts();
  expect(await minion.state(`host.${fun}`, args, { test: true })).toMatchObject({ result: null });
  expect(minion.read('hosts')).toBe(FILE);
  expect(await minion.state(`host.${fun}`, args)).toEqual(expect.objectContaining({ result: true, changes }));
  expect(minion.read('hosts')).toBe(after);
  expect(await minion.state(`host.${fun}`, args)).toEqual(expect.objectContaining({ result: true, changes: {} }));
});

test.each<[string, Fields]>([
  ['present', { name: 'a', ip: '10.0.0' }],
  ['present', { name: 'a', ip: '10.0.0.1', comment: 'two\nlines' }],
  ['absent', { name: 'a' }],
  ['only', { name: 'a', hostnames: 'b' }],
])('host.%s %j fails', async (fun, args) => {
  const minion = withHosts();
  expect(await minion.state(`host.${fun}`, args)).toMatchObject({ result: false });
  expect(minion.read('hosts')).toBe(FILE);
});

test('the hosts functions read and change the file', async () => {
  const minion = withHosts();
  await minion.call('hosts.add_host', ['10.0.0.1', 'c']);
  await minion.call('hosts.rm_host', ['10.0.0.1', 'a']);
  await minion.call('hosts.set_host', ['::1', 'x y']);
  expect(await minion.call('hosts.set_comment', ['::2', 'none'])).toBe(false);
  expect(await minion.call('hosts.get_ip', ['y'])).toBe('::1');
  expect(await minion.call('hosts.get_alias', ['::1'])).toEqual(['x', 'y']);
  expect(await minion.call('hosts.has_pair', ['::1', ['x', 'z']])).toBe(false);
  expect(await minion.call('hosts.list_hosts')).toEqual({
    'comment-0': ['# top'],
    '10.0.0.1': { aliases: ['b', 'c'], comment: 'note' },
    '::1': { aliases: ['x', 'y'] },
  });
});
