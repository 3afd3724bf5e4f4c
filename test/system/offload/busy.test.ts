// A daemon goes on with its other work, whatever a pattern, a document or a JavaScript plug-in does.
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../../fleet/fleet.ts';

const ENDLESS = String.raw`^(\w+\s?)+=$`;
const SENTENCE = 'the quick brown foxes jumped over several extremely lazy dogs yesterday afternoon.\n';
const IMPORTS = `import { execSync } from 'node:child_process';
import fs from 'node:fs';
import * as kit from 'brine/plugin';
const spin = (mark) => { fs.writeFileSync('@ROOT@/' + mark, String(process.pid)); for (;;); };
const fn = (run, params = {}) => kit.define({ doc: 'Try.', params, run });`;

const fleet = sharedFleet({
  minions: {
    web1: {
      beacons: { log: [{ file: '@ROOT@/app.log' }, { tags: { bad: { regex: ENDLESS }, good: { regex: 'ok' } } }] },
    },
  },
  files: {
    'app.log': '',
    notes: SENTENCE,
    'srv/salt/_modules/own.js': `${IMPORTS}
      let count = 0;
      export const loop = fn(({ mark }) => spin(mark), { mark: kit.text });
      export const wait = fn(() => execSync('echo $$ > @ROOT@/sleeper; exec sleep 600'));
      export const crash = fn(() => new Promise(() => setTimeout(() => { throw new Error('from a timer'); })));
      export const next = fn(() => ++count);
      const doubled = { expects: 'a number', convert: (value) => (typeof value === 'number' ? 2 * value : undefined) };
      export const typed = fn(({ n }) => n, { n: kit.withDefault(doubled, 5) });
      export const context = fn(async (_, context) => {
        const { config, daemon, functions, signal } = { ...context };
        context.setRetcode(0);
        return {
          id: config.id,
          running: daemon.jobs.running().some((job) => job.get('jid') === context.jid),
          known: functions.moduleNames().includes('own'),
          signal: signal instanceof AbortSignal && !signal.aborted,
          pillar: await context.derive({ pillar: kit.dict({ a: 1 }) }).call('pillar.get', ['a']),
          nested: await context.call('own.typed', [1]),
          error: await context.call('own.typed', ['x']).catch((error) => error instanceof kit.ArgumentError),
        };
      });`,
    'srv/salt/_states/own.js': `${IMPORTS}
      const SEEN = { create: () => [] };
      export const counted = fn((_, { step }) => ({ result: true, comment: String(step.shared(SEEN).push(step.chunk.id)) }));
      export const loop = fn(() => ({ comment: 'would spin', apply: () => spin('state') }));`,
    'srv/salt/_beacons/own.js': `${IMPORTS}
      export const beacon = kit.defineBeacon({
        doc: 'Push.',
        params: { spins: kit.flag(false) },
        start({ spins }, { emit }) {
          if (spins) return { poll: () => spin('beacon') };
          emit('sent', kit.dict({ pid: process.pid, taken: emit('first', kit.dict()) }));
          return {};
        },
      });`,
    'srv/salt/counted.sls': 'a: own.counted\nb: own.counted',
    'srv/salt/loop.sls': 'a: own.loop',
    'srv/salt/edit.sls': `'@ROOT@/notes': {file.replace: [{pattern: '${ENDLESS}'}, {repl: x}]}`,
  },
});

const salt = async (...args: string[]) => (await fleet.salt('--out=json', '-t', '60', 'web1', ...args)).json.web1;
const start = async (...args: string[]) => /\d{20}/.exec((await fleet.salt('--async', 'web1', ...args)).stdout)![0];
const pidIn = (name: string) => waitFor(`the file ${name}`, () => Number(fleet.read(name)));
const taskHelpers = () => fleet.processes().filter(({ command }) => /helper\.cjs.tasks/.test(command));
const gone = (pid: number) => waitFor(`${pid} to end`, () => !fleet.processes().some((each) => each.pid === pid));

test('an endless pattern in file.replace leaves the minion free, and ends with its job', async () => {
  const jid = await start('state.apply', 'edit');
  const { pid } = await waitFor('a helper', () => taskHelpers()[0]);
  expect(await salt('test.ping')).toBe(true);
  await salt('saltutil.kill_job', jid);
  await gone(pid);
  expect(fleet.read('notes')).toBe(SENTENCE);
});

test("an endless pattern in the log beacon is reported, and holds up neither other tags nor its own tag's good lines", async () => {
  fs.appendFileSync(fleet.path('app.log'), `${SENTENCE.repeat(20)}ok\nfine=\n`);
  await fleet.events.waitFor('salt/beacon/web1/log/good');
  expect((await fleet.events.waitFor('salt/beacon/web1/log/bad')).data.raw).toBe('fine=');
  await fleet.minion('web1').printed(/bad: its regex takes more than the limit of 1 s/);
});

test('an endless pattern in a target of mine.get is refused by name', async () => {
  await salt('grains.set', 'motto', SENTENCE.trim());
  await salt('mine.send', 'test.ping');
  expect(await salt('mine.get', `motto:${ENDLESS}`, 'test.ping', 'grain_pcre')).toContain(
    'more than the limit of 0.5 s',
  );
});

test('a plug-in has its whole context, its own types, and its variables from call to call', async () => {
  await salt('saltutil.sync_all');
  const all = { id: 'web1', running: true, known: true, signal: true, pillar: 1, nested: 2, error: true };
  expect(await salt('own.context')).toEqual(all);
  expect([await salt('own.typed'), await salt('own.typed', '5')]).toEqual([5, 10]);
  expect([await salt('own.next'), await salt('own.next')]).toEqual([1, 2]);
  const results = Object.values<{ comment: string }>(await salt('state.apply', 'counted'));
  expect(results.map(({ comment }) => comment)).toEqual(['1', '2']);
});

test("a plug-in's endless call holds up no other call, and kill_job ends it with the commands that it waits for", async () => {
  const jobs = [await start('own.loop', 'module'), await start('state.apply', 'loop')];
  const pids = [await pidIn('module'), await pidIn('state')];
  expect(await salt('own.typed', '2')).toBe(4);
  jobs.push(await start('own.wait'));
  pids.push(await pidIn('sleeper'));
  await Promise.all(jobs.map((jid) => salt('saltutil.kill_job', jid)));
  await Promise.all(pids.map(gone));
});

test("an error in a plug-in's timer fails its call, and no more", async () => {
  expect(await salt('own.crash')).toContain('uncaught error: from a timer');
  expect(await salt('own.typed', '2')).toBe(4);
});

test("a plug-in's beacon is started again when its process dies, and can be removed while it spins", async () => {
  await salt('beacons.add', 'own', '[{interval: 0.1}]');
  const { data } = await fleet.events.waitFor('salt/beacon/web1/own/sent');
  expect(data.taken).toBe(true);
  process.kill(data.pid, 'SIGKILL');
  await waitFor('a second start', () => fleet.events.all('salt/beacon/web1/own/sent').length === 2);
  await salt('beacons.modify', 'own', '[{spins: true}]');
  const pid = await pidIn('beacon');
  await salt('beacons.delete', 'own');
  await gone(pid);
});

test('a plug-in that spins while it loads spares the minion, and no helper outlives a minion that is killed', async () => {
  fleet.write({ 'srv/salt/_modules/stuck.js': `${IMPORTS} spin('loading');` });
  await start('saltutil.sync_modules');
  const pid = await pidIn('loading');
  expect(await salt('test.ping')).toBe(true);
  process.kill(fleet.minion('web1').pid, 'SIGKILL');
  await gone(pid);
});
