import { expect, test } from 'vitest';
import { dict, type Value } from '../../src/data/values/value.ts';
import { compileTarget } from '../../src/target/index.ts';

const minion = {
  id: 'web1.lan',
  grains: dict({
    os: 'Debian',
    roles: ['proxy', { db: 'replica' }],
    site: { rack: { row: 7 } },
    url: 'tcp://hub:9',
    ipv4: ['192.0.2.70', 'rubbish'],
    ipv6: ['2001:db8::5'],
  }),
  pillar: dict({ app: { ports: [80, 443], mode: 'Live' } }),
};
const nodegroups = dict({
  fronts: 'web* or lb*',
  named: ['db1', 'web1.lan'],
  pattern: 'web\\d',
  fedora: 'N@fronts and G@os:Fedora',
  empty: [],
  loop: 'N@loop',
});
const compile = (type: string, target: Value) => compileTarget(target, type, { nodegroups });

test.each<[string, Value, boolean]>([
  ['glob', 'w*n', true],
  ['glob', 'web1', false],
  ['pcre', 'db|web', true],
  ['pcre', 'lan', false],
  ['list', 'db1,web1.lan', true],
  ['list', ['web*', 7], false],
  ['grain', 'os:deb*', true],
  ['grain', 'OS:Debian', false],
  ['grain', 'roles:db:replica', true],
  ['grain', 'site:rack', true],
  ['grain', 'site:*:row:7', true],
  ['grain', 'site:row:7', false],
  ['grain', '*:proxy', true],
  ['grain', 'url:tcp://hub:9', true],
  ['grain_pcre', 'os:(?:Ubuntu|Deb)', true],
  ['pillar', 'app:ports:443', true],
  ['pillar_pcre', 'app:mode:ive', false],
  ['pillar_exact', 'app:mode:live', true],
  ['pillar_exact', 'app:mode:l*', false],
  ['ipcidr', '192.0.2.70', true],
  ['ipcidr', '192.0.2.0/26', false],
  ['ipcidr', '192.0.2.0/255.255.255.0', true],
  ['ipcidr', '2001:db8::/64', true],
  ['compound', 'web* or db* and lb*', true],
  ['compound', '( web* or db* ) and lb*', false],
  ['compound', 'web* not G@os:Debian', false],
  ['compound', ['G|@site|rack|row|7', 'and', 'not', 'I@app:mode:test'], true],
  ['compound', 'N@fronts and G@os:Fedora', true],
  ['nodegroup', 'fedora', false],
  ['nodegroup', 'named', true],
  ['nodegroup', 'pattern', true],
  ['nodegroup', 'empty', false],
])('%s %j is %s', (type, target, expected) => {
  expect(compile(type, target).matches(minion)).toBe(expected);
});

test('says what it needs and whom it names', () => {
  expect(compile('compound', 'a or N@fedora').needs).toEqual({ grains: true, pillar: false });
  expect(compile('compound', 'not J@a:b').needs).toEqual({ grains: false, pillar: true });
  expect(compile('list', 'a,b,a,').ids).toEqual(['a', 'b']);
  expect(compile('glob', 101).ids).toEqual(['101']);
  expect(compile('glob', 'a?').ids).toBeUndefined();
});

test.each<[string, Value, string]>([
  ['grian', 'a', "Did you mean 'grain'?"],
  ['glob', null, 'must be text'],
  ['pcre', '(', 'unterminated group'],
  ['grain', 'os', 'needs a key and a value'],
  ['grain', 'a:'.repeat(40), 'more than 32 parts'],
  ['grain_pcre', 'os:[', 'never closed'],
  ['ipcidr', '10.1', 'neither an IP address nor a network'],
  ['ipcidr', '10.0.0.0/33', 'prefix length'],
  ['ipcidr', '10.0.0.1/8', 'its network is 10.0.0.0/8'],
  ['compound', '', 'expected a target at the end'],
  ['compound', 'a b', "expected 'and' or 'or' before 'b'"],
  ['compound', '( a or b)', 'Brackets need spaces'],
  ['compound', 'E@', 'nothing follows'],
  ['compound', 'R@%cluster', 'range targets'],
  ['compound', '( '.repeat(10_000), 'more than 100 deep'],
  ['nodegroup', 'front', "Did you mean 'fronts'?"],
  ['nodegroup', 'loop', 'contains itself'],
])('refuses a malformed %s target (%#)', (type, target, reason) => {
  expect(() => compile(type, target)).toThrow(reason);
});
