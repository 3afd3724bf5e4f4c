import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { INIT_SCRIPT, LocalMinion } from '../modules/minion.ts';
import type { Files } from '../scratch.ts';

const withService = (files: Files = {}): LocalMinion =>
  new LocalMinion('service_init_dir: @ROOT@/init.d', { 'init.d/web': INIT_SCRIPT, 'web.log': '', ...files });

test.for<[string, Files, boolean, string]>([
  ['service.running', {}, true, 'start\n'],
  ['service.dead', { 'web.up': '' }, false, 'stop\n'],
])('%s acts once, and not in a dry run', async ([fun, files, up, log]) => {
  const minion = withService(files);
  expect(await minion.state(fun, { name: 'web' }, { test: true })).toMatchObject({ result: null });
  expect(minion.read('web.log')).toBe('');
  expect(await minion.state(fun, { name: 'web' })).toMatchObject({ result: true, changes: { web: up } });
  expect((await minion.state(fun, { name: 'web' })).changes).toEqual({});
  expect(minion.read('web.log')).toBe(log);
  expect(await minion.call('service.get_running')).toEqual(up ? ['web'] : []);
});

test.for<[string, Fields, boolean, string]>([
  ['service.running', { name: 'none' }, false, 'not available'],
  ['service.enabled', { name: 'none' }, false, 'not available'],
  ['service.dead', { name: 'none' }, true, 'not available'],
  ['service.disabled', { name: 'none' }, true, 'not available'],
  ['service.running', { name: 'dies' }, false, 'failed to start'],
  ['service.running', { name: 'web', enabled: true }, false, "Use 'enable'"],
  ['service.running', { name: 'web', enable: true }, false, 'could not be enabled'],
  ['service.masked', { name: 'web' }, false, 'Only systemd'],
])('%s %j', async ([fun, state, result, comment]) => {
  const minion = withService({ 'init.d/dies': '#!/bin/sh\n[ "$1" != status ]\n' });
  expect(await minion.state(fun, state)).toMatchObject({ result, comment: expect.stringContaining(comment) });
});

test('a dry run allows for a service that an earlier state would install', async () => {
  expect(await withService().state('service.running', { name: 'none' }, { test: true })).toMatchObject({
    result: null,
  });
});

test.for<[string, Files, boolean, string]>([
  ['', {}, true, 'start\n'],
  ['', { 'web.up': '' }, true, 'restart\n'],
  ['reload: true, force: true', { 'web.up': '' }, true, 'force-reload\n'],
  ['reload: true', { 'web.up': '' }, false, 'reload\n'],
])('a watched change, with [%s] and %j', async ([options, files, result, log]) => {
  const sls = `cause: test.succeed_with_changes\nweb: {service.running: [watch: [cause], ${options}]}`;
  const minion = withService({ ...files, 'salt/s.sls': sls });
  expect(await minion.call('state.apply', ['s'])).toMatchObject({
    'service_|-web_|-web_|-running': { result, changes: { web: result } },
  });
  expect(minion.read('web.log')).toBe(log);
});
