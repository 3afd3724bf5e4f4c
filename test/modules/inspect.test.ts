import fs from 'node:fs';
import os from 'node:os';
import { expect, test } from 'vitest';
import { LocalMinion } from './minion.ts';

const me = os.userInfo();

test.each([
  ['file.file_exists', ['@/d/l'], {}, true],
  ['file.file_exists', ['@/d'], {}, false],
  ['file.directory_exists', ['@/d'], {}, true],
  ['file.is_link', ['@/d/l'], {}, true],
  ['file.readlink', ['@/d/l'], {}, 'a.txt'],
  ['file.read', ['@/d/l'], {}, 'one\ntwo\n'],
  ['file.readdir', ['@/d/e'], {}, ['.', '..', 'b.sls']],
  ['file.get_mode', ['@/d/l'], {}, '0640'],
  ['file.get_user', ['@/d'], {}, me.username],
  ['file.get_hash', ['@/d/e/b.sls', 'md5'], {}, 'd41d8cd98f00b204e9800998ecf8427e'],
  ['file.search', ['@/d/l', '^two$'], {}, true],
  ['file.search', ['@/d/l', 'ONE'], { flags: ['IGNORECASE'] }, true],
  ['file.search', ['@/no', 'x'], { ignore_if_missing: true }, false],
  ['file.contains', ['@/d/l', ' two '], {}, true],
  ['file.find', ['@/d'], {}, ['@/d', '@/d/a.txt', '@/d/e', '@/d/e/b.sls', '@/d/l']],
  ['file.find', ['@/d'], { type: 'd', mindepth: 1, print: 'name' }, ['e']],
  ['file.find', ['@/d'], { iname: '*.TXT', size: '+1', mtime: '-1h', print: 'name,size' }, [['a.txt', 8]]],
  ['file.remove', ['@/no'], {}, false],
  ['file.dirname', ['a//b/'], {}, 'a//b'],
  ['file.basename', ['a/b/'], {}, ''],
  ['file.join', ['a', '/b', 'c'], {}, '/b/c'],
  ['file.normpath', ['//a/../b/'], {}, '//b'],
  ['network.calc_net', ['10.1.2.3', '255.255.0.0'], {}, '10.1.0.0/16'],
  ['network.calc_net', ['fd00::2/64'], {}, 'fd00::/64'],
  ['network.ip_in_subnet', ['10.1.2.3', '10.0.0.0/8'], {}, true],
  ['network.ip_in_subnet', ['::1', '10.0.0.0/8'], {}, false],
  ['network.ip_in_subnet', ['10.1.2.3', '10.0.0.1/8'], {}, false],
  ['file.find', ['@/d/a.txt'], { print: 'mode' }, [0o640]],
  ['network.is_private', ['127.0.0.1'], {}, true],
  ['network.is_private', ['100.64.0.1'], {}, false],
  ['network.is_loopback', ['::1'], {}, true],
  ['network.ip_addrs', [], { cidr: '127.0.0.1/32' }, []],
  ['network.ip_addrs', [], { cidr: '127.0.0.1/32', include_loopback: true }, ['127.0.0.1']],
  ['network.interface_ip', ['lo'], {}, '127.0.0.1'],
  ['user.info', ['no-such-user'], {}, {}],
])('%s %j %j', async (name, args, kwargs, expected) => {
  const minion = new LocalMinion('', { 'd/a.txt': 'one\ntwo\n', 'd/e/b.sls': '' });
  fs.chmodSync(minion.path('d/a.txt'), 0o640);
  fs.symlinkSync('a.txt', minion.path('d/l'));
  const placed = <T>(data: T): T => JSON.parse(JSON.stringify(data).replaceAll('@', minion.root));
  expect(await minion.call(name, placed(args), kwargs)).toEqual(placed(expected));
});

test('folders are made with a mode, and removed with their content', async () => {
  const minion = new LocalMinion();
  await minion.call('file.mkdir', [minion.path('a/b')], { mode: 750 });
  expect(await minion.call('file.stats', [minion.path('a')])).toMatchObject({ type: 'dir', mode: '0750', uid: me.uid });
  expect(await minion.call('file.remove', [minion.path('a')])).toBe(true);
  await expect(minion.call('file.stats', [minion.path('a')])).rejects.toThrow(`${minion.path('a')} does not exist`);
});

test('the user and the time are described', async () => {
  const minion = new LocalMinion();
  expect(await minion.call('user.info', [me.username])).toMatchObject({ uid: me.uid, shell: me.shell });
  expect(await minion.call('status.time', ['%Y %f %%f'])).toMatch(/^\d{4} \d{6} %f$/);
});

test('sys describes states and parameters', async () => {
  const minion = new LocalMinion();
  expect(await minion.call('sys.list_state_modules', ['tes*'])).toEqual(['test']);
  expect(await minion.call('sys.list_state_functions', ['test'])).toContain('test.nop');
  expect(await minion.call('sys.state_doc', ['test.nop'])).toEqual({
    'test.nop': expect.stringContaining('state.single test.nop'),
  });
  expect(await minion.call('sys.argspec', ['network.ping'])).toEqual({
    'network.ping': {
      args: ['host', 'timeout', 'return_boolean'],
      defaults: [false, false],
      varargs: null,
      kwargs: null,
    },
  });
});
