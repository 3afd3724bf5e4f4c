import fs from 'node:fs';
import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const greeter = (word) => `import { define, text, withDefault } from 'brine/plugin';
import { word } from './_words.js';
export const hello = define({
  doc: 'Greet someone.',
  params: { name: withDefault(text, 'you') },
  run: async ({ name }, { call, grains }) => [word, '${word}', await call('test.echo', [name]), grains.get('id')].join(' '),
});`;

const fleet = sharedFleet({
  minions: { web1: { beacons: { tick: [{ label: 'a' }, { run_once: true }] } }, web2: {} },
  files: {
    'srv/salt/_modules/greet.js': greeter('there'),
    'srv/salt/_modules/_words.js': "export const word = 'hello';",
    'srv/salt/_modules/broken.js': 'export const x = ;',
    'srv/salt/_modules/stray.js': 'export const limit = 3;',
    'srv/salt/_states/mark.js': `import fs from 'node:fs';
      import { defineState, text } from 'brine/plugin';
      export const present = defineState({
        doc: 'Make a file.',
        params: { name: text },
        run: ({ name }) => fs.existsSync(name) ? { result: true, comment: 'there' } : {
          comment: 'would be made',
          changes: { new: name },
          apply: () => (fs.writeFileSync(name, ''), { result: true, comment: 'made', changes: { new: name } }),
        },
      });`,
    'srv/salt/_grains/rack.js': `export const rack = (grains) => ({ rack: 'r-' + grains.get('id') });
      export const bad = () => { throw new Error('no rack'); };`,
    'srv/salt/_beacons/tick.js': `import { defineBeacon, dict, text } from 'brine/plugin';
      export const beacon = defineBeacon({
        doc: 'Tick.',
        params: { label: text },
        start: ({ label }, { emit }) => ({ poll: () => void emit(label, dict({ n: 1 })) }),
      });`,
    'srv/salt/_runners/sums.js': `import { defineRunner, number } from 'brine/plugin';
      export const double = defineRunner({ doc: 'Double.', params: { n: number }, run: ({ n }) => 2 * n });`,
    'srv/salt/top.sls': 'base: {web2: [mark]}',
    'srv/salt/mark.sls': "'@ROOT@/{{ salt.greet.hello(grains.rack) }}': mark.present",
  },
});
const salt = async (id, ...args) => (await fleet.salt('--out=json', id, ...args)).json[id];

test('sync_all delivers functions, grains and beacons, and a broken file spares the rest', async () => {
  expect(await salt('web1', 'greet.hello')).toContain('is not available');
  expect(await salt('web1', 'saltutil.sync_all')).toMatchObject({
    grains: ['grains.rack'],
    states: ['states.mark'],
    utils: [],
  });
  expect(await salt('web1', 'greet.hello')).toBe('hello there you web1');
  expect(await salt('web1', 'greet.hello', 'nme=x')).toContain("Did you mean 'name'");
  expect(await salt('web1', 'saltutil.list_plugins')).toMatchObject({
    '_modules/greet.js': { loaded: 'greet' },
    '_modules/broken.js': { problem: expect.stringContaining('Unexpected token') },
    '_modules/stray.js': { problem: expect.stringContaining("'limit' is not a declaration") },
  });
  expect((await fleet.salt('--out=json', '-G', 'rack:r-web1', 'test.ping')).json).toEqual({ web1: true });
  expect((await fleet.events.waitFor('salt/beacon/web1/tick/a')).data).toMatchObject({ n: 1 });
  await fleet.minion('web1').printed(/A grain of salt:\/\/_grains\/rack.js failed: no rack/);
  expect(await salt('web1', 'saltutil.sync_modules')).toEqual([]);
});

test('a highstate syncs first, and a dry run of an own state changes nothing', async () => {
  const results = async (...args) =>
    Object.values(await salt('web2', 'state.apply', ...args)).map(({ result, comment }) => [result, comment]);
  expect(await results('test=True')).toEqual([[null, 'would be made']]);
  expect([await results(), await results()]).toEqual([[[true, 'made']], [[true, 'there']]]);
  expect(fleet.read('hello there r-web2 web2')).toBe('');
});

test('an edit counts after the next sync, by salt-call too, and lasts through a restart', async () => {
  await salt('web2', 'saltutil.sync_all');
  fleet.write({
    'srv/salt/_modules/greet.js': greeter('again'),
    'srv/salt/_modules/_words.js': "export const word = 'hi';",
  });
  expect(await salt('web2', 'greet.hello')).toBe('hello there you web2');
  expect((await fleet.saltCall('web2', '--out=json', 'saltutil.sync_modules')).json.local).toEqual([
    'modules._words',
    'modules.greet',
  ]);
  await waitFor(
    'the running minion to notice',
    async () => (await salt('web2', 'greet.hello')) === 'hi again you web2',
  );
  await fleet.restartMinion('web2');
  expect([await salt('web2', 'greet.hello'), await salt('web2', 'grains.get', 'rack')]).toEqual([
    'hi again you web2',
    'r-web2',
  ]);
});

test("the master gets runners, and functions for a minion's pillar", async () => {
  fleet.write({
    'srv/pillar/top.sls': 'base: {web1: [own]}',
    'srv/pillar/own.sls': "said: {{ salt['greet.hello']('p') }}",
  });
  expect((await fleet.saltRun('--out=json', 'saltutil.sync_all')).json.runners).toEqual(['runners.sums']);
  expect((await fleet.saltRun('--out=json', 'sums.double', '21')).json).toBe(42);
  expect((await salt('web1', 'pillar.items')).said).toMatch(/ p web1$/);
});

test('a call keeps its pillar until a refresh, may pass plain objects, and is told of a missing result', async () => {
  fleet.write({
    'srv/pillar/top.sls': 'base: {web1: [own]}',
    'srv/pillar/own.sls': 'said: before',
    'srv/salt/_modules/loose.js': `import fs from 'node:fs';
      import { define, text } from 'brine/plugin';
      export const look = define({ doc: 'Look.', params: { file: text }, async run({ file }, { pillar, call }) {
        const [first, second] = await Promise.all([pillar(), pillar()]);
        fs.writeFileSync(file, 'said: after');
        await call('saltutil.refresh_pillar', [], { wait: true });
        return [first === second, (await pillar()).get('said'), await call('test.arg', [{ a: 1 }], { b: { c: 2 } })];
      } });`,
    'srv/salt/_states/mute.js': `import { defineState, text } from 'brine/plugin';
      export const plan = defineState({ doc: 'Plan.', params: { name: text }, run: () => ({ comment: '', apply() {} }) });`,
  });
  await salt('web1', 'saltutil.sync_all');
  const answer = await salt('web1', 'loose.look', fleet.path('srv/pillar/own.sls'));
  expect(answer).toMatchObject([true, 'after', { args: [{ a: 1 }], kwargs: { b: { c: 2 } } }]);
  expect(JSON.stringify(await salt('web1', 'state.single', 'mute.plan', 'x'))).toContain('ran, but returned nothing');
});

test('a sync that only removes a grains file takes its grain away', async () => {
  await salt('web2', 'saltutil.sync_all');
  expect(await salt('web2', 'grains.get', 'rack')).toBe('r-web2');
  fs.rmSync(fleet.path('srv/salt/_grains/rack.js'));
  expect(await salt('web2', 'saltutil.sync_grains')).toEqual([]);
  expect(await salt('web2', 'grains.get', 'rack')).toBe('');
});
