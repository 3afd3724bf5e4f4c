// The figures that Salt has too, each measured from outside on one master and one minion.
import { on } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../fleet/fleet.ts';
import { waitFor } from '../wait.ts';
import type { Rig } from './rig.ts';
import { medianMs, msOf, pssMib, quantile } from './usage.ts';

export type Figures = Record<string, number>;

const COPY = `answer:
  local.file.touch:
    - tgt: {{ data.id }}
    - arg: ['{{ data.path | replace("/in/", "/done/") }}']
`;

/** Gives a function that creates files in in/, and waits until the reactor has made each one's twin in done/. */
async function answering(rig: Rig, minion: Config): Promise<(count: number) => Promise<void>> {
  rig.write({ 'answer.sls': COPY, 'in/': '', 'done/': '' });
  await rig.startMaster({ reactor: [{ 'salt/beacon/*/inotify/*': ['@ROOT@/answer.sls'] }] });
  await rig.startMinion({ beacons: { inotify: [{ files: { '@ROOT@/in': { mask: ['create'] } } }] }, ...minion });
  await waitFor('the beacon to watch', async () => {
    rig.write({ [`in/first${Date.now()}`]: '' });
    await sleep(1500);
    return fs.readdirSync(rig.path('done')).length > 0;
  });
  let made = 0;
  return async (count) => {
    const awaited = new Set(Array.from({ length: count }, () => String(made++)));
    const watcher = fs.watch(rig.path('done'));
    const changes = on(watcher, 'change', { signal: AbortSignal.timeout(600_000) });
    for (const name of awaited) fs.writeFileSync(rig.path(`in/${name}`), '');
    for await (const [, name] of changes) if (awaited.delete(name) && awaited.size === 0) break;
    watcher.close();
  };
}

/** Gives a function that applies `count` templated files, which it has applied once already. */
export async function applying(rig: Rig, count: number): Promise<() => Promise<void>> {
  rig.write({
    'tree/pool.jinja': '[{{ pool }}]\nhost = {{ grains.id }}\n{% for n in range(2) %}worker = {{ n }}\n{% endfor %}',
    'tree/pools.sls': `{% for n in range(${count}) %}
@ROOT@/pools/{{ n }}.conf:
  file.managed:
    - source: salt://pool.jinja
    - template: jinja
    - context: {pool: www{{ n }}}
{% endfor %}`,
    'pools/': '',
  });
  async function apply(): Promise<void> {
    const { json } = await rig.spawn('salt', '--out=json', 'web1', 'state.apply', 'pools').finished();
    if (Object.values(json.web1).filter(({ result }) => result).length !== count) throw new Error('state.apply failed');
  }
  await apply();
  return apply;
}

export const DUELS: Record<string, (rig: Rig, minion: Config) => Promise<Figures>> = {
  async react(rig, minion) {
    const create = await answering(rig, minion);
    const times: number[] = [];
    for (let n = 0; n < 21; n++) {
      // Spread over a second, so that no polling loop is met always at the same point.
      await sleep(100 + ((n * 618) % 1000));
      times.push(await msOf(() => create(1)));
    }
    return { 'File change to action, ms': quantile(times, 0.5) };
  },
  async burst(rig, minion) {
    const create = await answering(rig, minion);
    return { 'Burst of 500, ms per reaction': (await msOf(() => create(500))) / 500 };
  },
  async ping(rig, minion) {
    await rig.startMaster().then(() => rig.startMinion(minion));
    const ping = async (): Promise<void> => {
      if ((await rig.ping()) !== 1) throw new Error('test.ping failed');
    };
    return { 'salt test.ping, ms': await medianMs(9, ping) };
  },
  async apply(rig, minion) {
    await rig.startMaster().then(() => rig.startMinion(minion));
    return { 'state.apply of 500 unchanged templates, ms': await medianMs(3, await applying(rig, 500)) };
  },
  async memory(rig, minion) {
    await answering(rig, minion);
    await sleep(10_000);
    return { 'Idle master with its server, MiB': pssMib(rig.master.pid), 'Idle minion, MiB': pssMib(rig.minion.pid) };
  },
};
