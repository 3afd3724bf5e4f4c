import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { startFleet } from '../fleet/fleet.ts';
import { Link } from '../fleet/link.ts';

const LARGE = randomBytes(225_000).toString('base64');

test('at 256 kbit/s a return of 300 kB crosses once, and salt waits for it', async () => {
  const fleet = await startFleet({ minions: [], files: { large: LARGE } });
  const link = new Link();
  onTestFinished(() => link.close());
  const minion = await fleet.addMinion('edge', { master_port: await link.to(fleet.port) });
  link.slow({ kbitPerSecond: 256, delayMs: 0 });
  const before = link.bytesUp;
  expect((await fleet.salt('--out=json', 'edge', 'file.read', fleet.path('large'))).json).toEqual({ edge: LARGE });
  expect(link.bytesUp - before).toBeLessThan(1.1 * LARGE.length);
  expect(minion.stderr).not.toMatch(/is lost|cannot be handed over/);
});
