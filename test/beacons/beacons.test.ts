import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { type BeaconIndex, defineBeacon } from '../../src/beacons/engine/beacon.ts';
import { Beacons } from '../../src/beacons/engine/engine.ts';
import { beacons as builtIn } from '../../src/beacons/index.ts';
import type { BeaconHost } from '../../src/beacons/engine/running.ts';
import { decide, OPTIONS, type ServiceState } from '../../src/beacons/service/decide.ts';
import { checkFields } from '../../src/data/schema/types.ts';
import { UnreachableError } from '../../src/data/errors/errors.ts';
import { type Data, dict } from '../../src/data/values/value.ts';
import { INIT_SCRIPT, LocalMinion, plain } from '../modules/minion.ts';
import { waitFor } from '../wait.ts';

function watch(host: Partial<BeaconHost> = {}) {
  const minion = new LocalMinion('service_init_dir: @ROOT@/init.d\nloop_interval: 0.02', {
    'init.d/web': INIT_SCRIPT,
    'init.d/stuck': '#!/bin/sh\nexec sleep 600',
    'web.up': '',
  });
  const events: [string, unknown][] = [];
  const beacons = new Beacons({
    config: minion.config,
    log: minion.log,
    emit: (tag, data) => events.push([tag, plain(data)]),
    minionContext: () => minion.context(),
    ...host,
  });
  onTestFinished(() => beacons.stop());
  const until = (count: number): Promise<boolean> => waitFor(`${count} events`, () => events.length >= count);
  return { minion, events, beacons, until };
}

const indexOf =
  (start: Parameters<typeof defineBeacon>[0]['start']): BeaconIndex[string] =>
  () =>
    Promise.resolve({ beacon: defineBeacon({ doc: '', params: {}, start }) });

test("a service that stops fires Salt's event, though another's script hangs", async () => {
  const { minion, events, beacons, until } = watch();
  const services = { stuck: {}, web: { onchangeonly: true, uncleanshutdown: minion.path('minion') } };
  await beacons.configure(dict({ service: [{ services }] }));
  await until(1);
  fs.rmSync(minion.path('web.up'));
  await until(2);
  await beacons.stop();
  expect(events).toEqual([
    ['salt/beacon/web1/service/web', { web: { running: true }, service_name: 'web', id: 'web1' }],
    [
      'salt/beacon/web1/service/web',
      { web: { running: false, uncleanshutdown: true }, service_name: 'web', id: 'web1' },
    ],
  ]);
  expect(minion.logged).toEqual([]);
});

// One reading a second: 1 for running, 0 for stopped, ~ for starting or stopping, ? for missing. An x marks each that fires.
test.each([
  [{ onchangeonly: false }, '1100', 'xxxx'],
  [{}, '11001', 'x.x.x'],
  [{ emitatstartup: false }, '0011', '..x.'],
  [{ delay: 2 }, '1111000', '..x...x'],
  [{ delay: 2, emitatstartup: false }, '101000', '.....x'],
  [{}, '1~~1~0', 'x....x'],
  [{}, '~~1', '..x'],
  [{ grace: 2 }, '1~~~~1', 'x..x.x'],
  [{ grace: 0 }, '1~1', 'xxx'],
  [{ onchangeonly: false, grace: 2 }, '0~~~~1', 'x..xxx'],
  [{ onchangeonly: false }, '??1??', 'x.xx.'],
  [{ onchangeonly: false, isPoll: false }, '11001', 'x.x.x'],
  [{ is_running_state: false }, '100110', '.x...x'],
  [{ is_running_state: true, onchangeonly: false }, '1101', 'xx.x'],
])('with %j, the readings %s fire %s', (given, readings, fired) => {
  const options = checkFields(OPTIONS, dict({ onchangeonly: true, ...given }));
  const isPoll = !('isPoll' in given);
  let last: ServiceState = {};
  const marks = [...readings].map((mark, now) => {
    const reading = { running: mark === '1', isInTransition: mark === '~', isMissing: mark === '?' };
    const { fire, next } = decide(options, last, reading, { now, isPoll });
    last = next;
    return fire ? 'x' : '.';
  });
  expect(marks.join('')).toBe(fired);
});

test('misconfigured, failing and slow beacons each say so once, and spare the others', async () => {
  let release = (): void => undefined;
  const index = {
    ...builtIn,
    failing: indexOf(() => ({ poll: () => Promise.reject(new Error('no disk')) })),
    slow: indexOf(() => ({ poll: () => new Promise((resolve) => (release = resolve)) })),
  };
  const { minion, events, beacons, until } = watch({ index, slowAfterMs: 1500 });
  await beacons.configure(
    dict({
      servce: [],
      service: [{ services: { web: { delay: 'soon' } } }],
      shapeless: 5,
      failing: [{ intervall: 1 }],
      slow: null,
      off: [{ enabled: false }],
      mine: { beacon_module: 'service', services: { web: null } },
    }),
  );
  // On a slow machine any beacon may rightly be called slow.
  const complaints = (): string[] =>
    minion.logged.filter((line) => !line.includes('takes over') || /'slow'.*to check/.test(line));
  await waitFor('the complaints', () => complaints().length >= 6);
  await until(events.length + 3);
  expect(complaints().toSorted()).toEqual([
    expect.stringMatching(/'failing': 'intervall' .* Did you mean 'interval'/),
    "Beacon 'failing': no disk",
    expect.stringMatching(/'servce'.* Did you mean 'service'/),
    expect.stringMatching(/'service'.* web: 'delay' must be/),
    expect.stringMatching(/'shapeless'.* list of mappings/),
    "Beacon 'slow': it takes over 1.5 s to check",
  ]);
  expect(new Set(events.map(([tag]) => tag))).toEqual(new Set(['salt/beacon/web1/mine/web']));
  const stopped = beacons.stop();
  release();
  await stopped;
});

test('a beacon is restarted only when its own settings change', async () => {
  const steps: string[] = [];
  const pushing = indexOf((_, { emit }) => {
    steps.push('start');
    emit('', dict({ n: 1 }));
    return { close: () => void steps.push('close') };
  });
  const { events, beacons } = watch({ index: { pushing } });
  await beacons.configure(dict({ pushing: [] }));
  await beacons.configure(dict({ pushing: [], enabled: true }));
  expect(events).toEqual([['salt/beacon/web1/pushing/', { n: 1, id: 'web1' }]]);
  await beacons.configure(dict({ pushing: [{ interval: 5 }] }));
  await beacons.configure(dict({ pushing: [], enabled: false }));
  expect(steps).toEqual(['start', 'close', 'start', 'close']);
  expect(plain(beacons.configured())).toEqual({ pushing: [], enabled: false });
});

test('run_once fires once, and disable_during_state_run waits for the run to end', async () => {
  let stateRuns = true;
  const { events, beacons, until } = watch({ stateIsRunning: () => stateRuns });
  const web = { beacon_module: 'service', services: { web: {} } };
  await beacons.configure(
    dict({ once: { ...web, run_once: true }, shy: { ...web, disable_during_state_run: true }, each: web }),
  );
  const count = (name: string): number => events.filter(([tag]) => tag.includes(name)).length;
  await until(5);
  expect(count('shy')).toBe(0);
  stateRuns = false;
  await waitFor('the paused beacon', () => count('shy') > 2 && count('once') > 0);
  expect(count('once')).toBe(1);
});

test('salt_monitor fires for true answers, past a function that fails', async () => {
  const { minion, events, beacons } = watch();
  const echo = { 'test.echo': { args: ['hello'] } };
  const failing = { 'file.read': { kwargs: [{ path: minion.path('missing') }] } };
  const exists = { 'file.file_exists': { kwargs: [{ path: minion.path('web.up') }] } };
  const once = { beacon_module: 'salt_monitor', run_once: true };
  await beacons.configure(
    dict({
      listed: [{ salt_fun: ['test.false', failing, echo, exists] }, once],
      beside: [{ salt_fun: null }, echo, 'test.ping', once],
      alone: [{ salt_fun: 'test.false' }, once],
    }),
  );
  await waitFor('the events', () => events.length >= 5);
  const from = (name: string) => events.filter(([tag]) => tag === `salt/beacon/web1/${name}/`).map(([, data]) => data);
  const echoed = { salt_fun: 'test.echo', ret: 'hello', args: ['hello'], id: 'web1' };
  const found = { salt_fun: 'file.file_exists', ret: true, kwargs: { path: minion.path('web.up') }, id: 'web1' };
  expect(from('listed')).toEqual([echoed, found]);
  expect(from('beside')).toEqual([echoed, { salt_fun: 'test.ping', ret: true, id: 'web1' }]);
  expect(from('alone')).toEqual([{ salt_fun: 'test.false', ret: false, id: 'web1' }]);
  expect(minion.logged).toEqual([expect.stringContaining("Beacon 'listed': file.read: ")]);
});

test.each<[Data, string]>([
  [['test.pnig'], "Did you mean 'test.ping'"],
  [[{ 'test.echo': { arg: ['x'] } }], "and not 'arg'"],
  [[{ 'test.echo': { kwargs: [{ txt: 'x' }] } }], "it has no parameter 'txt'"],
  [[], 'it needs a function'],
])('salt_monitor refuses %j', async (salt_fun, message) => {
  expect(await watch().beacons.set('salt_monitor', dict({ salt_fun }))).toContain(message);
});

test('salt_monitor does not wait an interval to call a function again that needed the master', async () => {
  const call = vi.fn().mockRejectedValueOnce(new UnreachableError('away')).mockResolvedValue('up');
  const context = Object.assign(new LocalMinion('').context(), { call });
  const { beacons, events, until } = watch({ minionContext: () => context });
  await beacons.configure(dict({ salt_monitor: { salt_fun: ['test.ping'], interval: 3600 } }));
  await until(1);
  expect(events).toMatchObject([['salt/beacon/web1/salt_monitor/', { ret: 'up' }]]);
});
