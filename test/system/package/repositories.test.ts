import fs from 'node:fs';
import { expect, test } from 'vitest';
import { addSource, hasPpa, removeSource, sourceOf } from '../../../src/states/pkgrepo/apt.ts';
import { lookupUrl } from '../../../src/states/pkgrepo/keys.ts';
import { minionWith } from './stand-in.ts';

const LINE = 'deb http://a.example/d stable main';

test.each([
  ['# mine\n', LINE, false, `# mine\n${LINE}\n`],
  [`deb  http://a.example/d stable main # why\n`, LINE, false, undefined],
  [`${LINE} contrib\n`, 'deb http://a.example/d stable contrib main', false, undefined],
  [`# ${LINE}\n`, LINE, false, `${LINE}\n`],
  [`# ${LINE}\n${LINE}\n`, LINE, false, undefined],
  [
    `${LINE}\n`,
    'deb [arch=amd64] http://a.example/d stable main',
    false,
    'deb [arch=amd64] http://a.example/d stable main\n',
  ],
  [`deb http://old.example/d stable main\n${LINE}\n`, LINE, true, `${LINE}\n`],
])('apt: %j with %j', (before, line, alone, after) => {
  expect(addSource(new Map([['/f', before]]), line, sourceOf(line), '/f', alone).writes.get('/f')).toBe(after);
});

test('apt: removal keeps other components and other lines', () => {
  const files = new Map([
    ['/a', `# mine\n${LINE} contrib\n`],
    ['/b', `${LINE}\n`],
    ['/c', '# none\n'],
  ]);
  expect(Object.fromEntries(removeSource(files, sourceOf(LINE)))).toEqual({
    '/a': '# mine\ndeb http://a.example/d stable contrib\n',
    '/b': '',
  });
  expect(() => sourceOf(`${LINE}\n${LINE}`)).toThrow('is its line');
});

test('apt: archives on Launchpad, and key servers', () => {
  const files = new Map([['/a', 'URIs: https://ppa.launchpadcontent.net/tea/ppa/ubuntu/\n']]);
  expect([hasPpa(files, 'tea'), hasPpa(files, 'tea/daily')]).toEqual([true, false]);
  expect(
    ['k.example', 'hkp://k.example:80', 'hkps://k.example'].map((server) => lookupUrl(server, '0xab').split('/pks')[0]),
  ).toEqual(['http://k.example:11371', 'http://k.example:80', 'https://k.example']);
});

test('dnf: a repository is made, changed and removed', async () => {
  const other = '# next\n[other]\nbaseurl=file:///other\n';
  const minion = minionWith('dnf', {
    'repos/both.repo': `[old]\nname = old\nmirrorlist=file:///m\ngpgkey=a\n  b\n${other}`,
  });
  const basedir = minion.path('repos');
  const args = { name: 'tea', basedir, humanname: 'Tea', baseurl: 'file:///tea', gpgcheck: true, comments: ['why'] };
  expect(await minion.state('pkgrepo.managed', args, { test: true })).toMatchObject({ result: null });
  expect(fs.readdirSync(basedir)).toEqual(['both.repo']);
  expect(await minion.state('pkgrepo.managed', args)).toMatchObject({ result: true, changes: { repo: 'tea' } });
  expect(minion.read('repos/tea.repo')).toBe('# why\n[tea]\nname=Tea\nenabled=1\nbaseurl=file:///tea\ngpgcheck=1\n');
  expect((await minion.state('pkgrepo.managed', args))['comment']).toContain('already');

  await minion.state('pkgrepo.managed', {
    name: 'old',
    basedir,
    baseurl: 'file:///b',
    gpgkey: ['a', 'b'],
    enabled: false,
  });
  expect(minion.read('repos/both.repo')).toBe(
    `[old]\nname = old\ngpgkey=a\n  b\nenabled=0\nbaseurl=file:///b\n${other}`,
  );
  for (const name of ['old', 'tea'])
    expect((await minion.state('pkgrepo.absent', { name, basedir }))['changes']).toEqual({ repo: name });
  expect([fs.readdirSync(basedir), minion.read('repos/both.repo')]).toEqual([['both.repo'], other]);
  for (const bad of [
    { ...args, name: '../tea' },
    { name: 'new', basedir },
  ])
    expect(await minion.state('pkgrepo.managed', bad)).toMatchObject({ result: false });
});
