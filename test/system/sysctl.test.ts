import { expect, test } from 'vitest';
import { parameterPath, withSetting } from '../../src/system/sysctl.ts';

test.for([
  ['', 'a.b = 1 2\n'],
  ['# a.b = 0', '# a.b = 0\na.b = 1 2\n'],
  ['a.b=1\t2\n', 'a.b=1\t2\n'],
  ['a.b = 1 2\nc = 3\n a.b=0\n', 'a.b = 1 2\nc = 3\na.b = 1 2\n'],
])('sets a.b in %j', ([before = '', after]) => {
  expect(withSetting(before, 'a.b', '1 2')).toBe(after);
});

test.for(['net.ipv4.conf.eth0/7.forwarding', 'net/ipv4/conf/eth0.7/forwarding'])('finds %s', (name) => {
  expect(parameterPath(name)).toBe('/proc/sys/net/ipv4/conf/eth0.7/forwarding');
});

test.for(['', 'net/../../x', 'net.//.//.x', 'a b', 'a=b'])('%j is no name', (name) => {
  expect(() => parameterPath(name)).toThrow('not the name');
});
