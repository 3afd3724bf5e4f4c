// It needs no root, and stands here because it takes two minutes.
import { randomBytes } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { startFleet } from '../../fleet/fleet.ts';
import { Link } from '../../fleet/link.ts';

/** More than one message holds, and more than the link carries in any time-out that the minion has. */
const LARGE = randomBytes(210_000).toString('base64');

test(
  'a minion works at 64 kbit/s with a second of delay, and answers while a large return and a file cross',
  { timeout: 400_000 },
  async () => {
    const fleet = await startFleet({ minions: [], files: { large: LARGE, 'srv/salt/large': LARGE.slice(0, 150_000) } });
    const link = new Link();
    onTestFinished(() => link.close());
    link.slow({ kbitPerSecond: 64, delayMs: 1000 });
    const minion = await fleet.addMinion('edge', { master_port: await link.to(fleet.port) }, { wait: false });
    await fleet.events.waitFor('salt/minion/edge/start', { timeout: 90_000 });
    const returnOf = (fun) => (event) => event.tag.endsWith('/ret/edge') && event.data.fun === fun;

    const before = link.bytesUp;
    await fleet.salt('--async', '-t', '10', 'edge', 'file.read', fleet.path('large'));
    expect((await fleet.salt('-t', '10', '--out=json', 'edge', 'test.ping')).json).toEqual({ edge: true });
    expect(fleet.events.all(returnOf('file.read'))).toEqual([]);
    expect((await fleet.events.waitFor(returnOf('file.read'), { timeout: 180_000 })).data.return).toBe(LARGE);
    expect(link.bytesUp - before).toBeLessThan(1.2 * LARGE.length);

    // salt asks whether the job still runs, and would give it up if that question were stuck behind the file.
    expect((await fleet.salt('-t', '10', 'edge', 'cp.get_file', 'salt://large', fleet.path('copy'))).status).toBe(0);
    expect(fleet.read('copy')).toBe(LARGE.slice(0, 150_000));
    expect(minion.stderr).not.toMatch(/is lost|cannot be handed over/);
  },
);
