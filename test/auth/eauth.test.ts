import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { Acl } from '../../src/auth/acl.ts';
import { FailedLogins } from '../../src/auth/failed-logins.ts';
import { readExternalAuth } from '../../src/auth/eauth.ts';
import { globMatcher } from '../../src/data/patterns/glob.ts';
import { dict, toValue } from '../../src/data/values/value.ts';
import { parseArguments } from '../../src/data/schema/arguments.ts';
import { scratch } from '../scratch.ts';

const PASSWORD = 'pässword';
const moduleOf = (section, settings = {}) => readExternalAuth(dict({ file: section }), settings, () => {}).get('file');
const verifier = (content, options) =>
  moduleOf({ '^filename': path.join(scratch({ users: content }), 'users'), ...options }).verify;

describe('password files', () => {
  // Made by Apache's htpasswd with -B, -m, -s, -2 and -5.
  test.each([
    ['$2y$05$VUNqh39Gbjc1X3OusB1Tiuxo3rvfqW34jJn2hkN8GZx70L3nW8JYu'],
    ['$apr1$WpEaR/.r$EaIJ1nnXc76NTXa76oZ4w.'],
    ['{SHA}I7dElEdfX4dJgLdnbVEeI9iG2mQ='],
    ['$5$CC0aVNqu/0tasHnB$VFAeCtqFAnvwKlnOqmYtcdaKvkfzDCQAlM1aPngQe01'],
    ['$6$X9Mr18Y87tXDG7IW$w49EHBxrtHuJyjFrzfkuG/.KA8ywA0YXFA9Y4ac/UdCm1KANM4BHYpegj2DatUygySqaUwCU2EhsWavaInLVP1'],
  ])('htpasswd: %s', async (hash) => {
    const verify = verifier(`\ufeff# users\r\nann:${hash}\r\nbob:\r\n`, { '^filetype': 'htpasswd' });
    const tries = [
      ['ann', PASSWORD],
      ['ann', 'password'],
      ['ann', hash],
      ['bob', ''],
      ['eve', PASSWORD],
    ];
    expect(await Promise.all(tries.map((each) => verify(...each)))).toEqual([true, false, false, false, false]);
  });

  test('a DES hash is refused by name', () =>
    expect(verifier('ann:Tc2HGt4HLzQNs', { '^filetype': 'htpasswd' })('ann', PASSWORD)).rejects.toThrow('htpasswd -B'));

  test.each([
    [Buffer.from(`\ufeffann:${PASSWORD}`, 'utf16le'), {}],
    [
      '3478267b5612791b40988906b3a7897eb6ab501e04b95ed32f99d0afdf669d9c;ann',
      { '^hashtype': 'sha256', '^field_separator': ';', '^username_field': 2, '^password_field': 1 },
    ],
    ['ann:other:0\nann:salt:5524f424a8df5a17793b079f07098688', { '^filetype': 'htdigest', '^realm': 'salt' }],
  ])('text and htdigest: %#', async (content, options) => {
    const verify = verifier(content, options);
    expect([await verify('ann', PASSWORD), await verify('ann', 'x')]).toEqual([true, false]);
  });
});

test("'*' holds for users whom nothing else names, and with permissive_acl for all", () => {
  const section = { '^filename': 'x', '*': ['a'], 'ops_*': ['b'], ops_ann: ['c'], barred: [] };
  const rules = (user, settings) => moduleOf(section, settings).aclOf(user)?.rules;
  expect([rules('eve'), rules('ops_ann'), rules('barred'), rules('ops_bob', { permissive_acl: true })]).toEqual([
    ['a'],
    ['b', 'c'],
    undefined,
    ['a', 'b'],
  ]);
});

const RESTART = [{ 'web*': [{ 'service.restart': { args: ['nginx$', null], kwargs: { no_block: 'True' } } }] }];

test.each([
  [['test.*'], 'db1 test.ping', true],
  [['test.*'], 'db1 latest.ping', false],
  [['.*'], 'runner manage.up', false],
  [[{ 'web*': 'test.ping' }, { 'db*': ['pkg.*'] }], 'db1 test.ping', false],
  [[{ 'web*': 'test.ping' }, { 'db*': ['pkg.*'] }], 'db1 pkg.install', true],
  [RESTART, 'web1 service.restart nginx any no_block=True', true],
  [RESTART, 'web1 service.restart nginx no_block=True', false],
  [RESTART, 'web1 service.restart nginx2 any no_block=True', false],
  [RESTART, 'web1 service.restart nginx any', false],
  [['@runner'], 'runner manage.up', true],
  [['@runner'], 'wheel key.accept', false],
  [['@runner'], 'web1 test.ping', false],
  [['@wheels'], 'wheel key.accept', true],
  [['@jobs'], 'runner jobs.active', true],
  [['@jobs'], 'runner manage.up', false],
  [[{ '@runner': ['manage.up'] }], 'runner manage.down', false],
  [[{ '@runner': ['state.orchestrate'] }], 'runner state.orchestrate_show_sls', true],
  [[{ '@runner': ['state.orchestrate'] }], 'runner state.orchestrate_single', false],
  [[{ '@state': ['orch'] }], 'runner state.orchestrate_single', false],
  [[{ '@state': ['orchestrate_single'] }], 'runner state.orchestrate_single', true],
  [[{ '@runner': ['state.*'] }], 'runner state.orchestrate_single', true],
  [['@runner'], 'runner state.orchestrate_single', true],
  [[{ '@runner': null }], 'runner manage.down', 'refused'],
  [[{ '@key': [{ accept: { kwargs: { match: 'web' } } }] }], 'wheel key.accept match=web1', true],
  [[{ '@key': [{ accept: { kwargs: { match: 'web' } } }] }], 'wheel key.accept match=db1', false],
  [[{ 'web*': [{ 'cmd.run': { arg: ['ls'] } }] }], 'web1 cmd.run rm', 'refused'],
  [[{ a: 'x', b: 'y' }], 'a x', 'refused'],
])('the ACL %j on "%s": %s', (rules, line, expected) => {
  const [where, fun, ...words] = line.split(' ');
  const call = { fun, ...parseArguments(words) };
  const decide = () => {
    const acl = new Acl(toValue(rules));
    if (where === 'runner' || where === 'wheel') return acl.allowsOnMaster(where, call);
    return acl.minionsFor([call], (target, minion) => globMatcher(target)(minion))?.(where) ?? false;
  };
  if (expected === 'refused') expect(decide).toThrow('must');
  else expect(decide()).toBe(expected);
});

test('failed logins are forgotten when their window ends', () => {
  let now = 0;
  const attempts = new FailedLogins(2, 1000, () => now);
  const failAt = (time) => ((now = time), attempts.count('ann'), attempts.blockedFor('ann'));
  expect([0, 400, 1000, 1100].map(failAt)).toEqual([0, 600, 0, 900]);
});
