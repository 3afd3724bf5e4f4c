// A state that cannot look must fail, and never report that what it was to remove is absent.
import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';
import { minionWith, standIn } from '../system/package/stand-in.ts';

const BROKEN = standIn("*) echo 'out of order' >&2; exit 5 ;;");

test.each<[string, Fields, string, string]>([
  ['user.absent', { name: 'ann' }, 'getent', ''],
  ['group.absent', { name: 'staff' }, 'getent', ''],
  ['ssh_auth.absent', { name: 'AAAA', user: 'ann' }, 'getent', ''],
  ['alternatives.remove', { name: 'editor', path: '/bin/ed' }, 'update-alternatives', ''],
  ['service.dead', { name: 'tea' }, 'systemctl', 'systemd'],
  ['service.disabled', { name: 'tea' }, 'systemctl', 'systemd'],
  ['service.dead', { name: 'tea' }, 'rc-service', 'openrc'],
])('%s %o fails when %s does', async (fun, args, program, provider) => {
  const minion = minionWith('apk', { [`bin/${program}`]: BROKEN });
  if (provider) minion.config.providers.set('service', provider);
  expect(await minion.state(fun, args, { test: true })).toMatchObject({
    result: false,
    comment: expect.stringContaining('out of order'),
  });
});

test('service.dead fails when the init script does not know', async () => {
  const minion = new LocalMinion('service_init_dir: @ROOT@/init.d', { 'init.d/tea': '#!/bin/sh\nexit 4\n' });
  expect(await minion.state('service.dead', { name: 'tea' })).toMatchObject({
    result: false,
    comment: expect.stringContaining('cannot tell'),
  });
});

test.each<Fields>([
  { contents: [] },
  { contents_pillar: 'none' },
  { contents_grains: 'none' },
  { contents_pillar: [] },
  { contents_pillar: 'unset', allow_empty: false },
])('file.managed with %o fails and keeps the file', async (args) => {
  const minion = new LocalMinion('', { allowed: 'harbour\n' });
  minion.pillar.set('none', []).set('unset', null);
  minion.grains.set('none', []);
  expect(await minion.state('file.managed', { name: minion.path('allowed'), ...args })).toMatchObject({
    result: false,
  });
  expect(minion.read('allowed')).toBe('harbour\n');
});
