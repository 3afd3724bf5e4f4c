import fs from 'node:fs';
import { expect, test } from 'vitest';
import { isListening, startFleet } from './fleet.ts';

test('a fleet answers after restarts, and leaves nothing behind even when frozen', async () => {
  const fleet = await startFleet({ minions: { web1: { grains: { home: '@ROOT@' } } } });
  await fleet.restartMaster();
  await fleet.restartMinion('web1');
  expect((await fleet.salt('--out=json', 'web1', 'grains.get', 'home')).json).toEqual({ web1: fleet.root });
  expect((await fleet.events.waitFor(/^salt\/job\/\d+\/ret\/web1$/)).data).toMatchObject({ fun: 'grains.get' });
  expect(fleet.processes().map(({ pid }) => pid)).toContain(fleet.master.pid);

  fleet.master.freeze();
  await fleet.close();
  expect(fleet.processes()).toEqual([]);
  expect(fs.existsSync(fleet.root)).toBe(false);
  await expect.poll(() => isListening(fleet.port), { timeout: 30_000 }).toBe(false);
});
