// The figures of Brine alone: a large fleet, high rates, many rules, and growth.
import { setTimeout as sleep } from 'node:timers/promises';
import { applying, type Figures } from './duel.ts';
import { echo, RULE, startEchoing } from './reactions.ts';
import { Rig } from './rig.ts';
import { cpuMs, diskMib, medianMs, msOf, peakMib, pssMib, quantile, sum } from './usage.ts';

const AT_ONCE = 1e9;
const WARM_UP = { events: 4000, perSecond: 1000 };

const pingAll = (rig: Rig, size: number) => async (): Promise<void> => {
  if ((await rig.ping()) !== size) throw new Error('Not every minion answered');
};

/** Rules as people write them, none of which matches. A third begin with a wildcard, or have little before one. */
const otherRules = (count: number): object[] =>
  Array.from({ length: count }, (_, n) => ({
    [[`salt/beacon/*/service/unit${n}`, `bench/app${n}/*`, `*/deploy${n}/*`][n % 3]]: ['@ROOT@/echo.sls'],
  }));

/** How much the time and the peak memory grow with ten times the work, each in a fresh fleet. */
async function tenfold(
  what: string,
  size: number,
  work: (rig: Rig, size: number) => Promise<number>,
): Promise<Figures> {
  const run = (amount: number): Promise<number[]> =>
    Rig.use(async (rig) => [await work(rig, amount), peakMib(rig.master.pid) + peakMib(rig.minion.pid)]);
  const [small, large] = [await run(size), await run(10 * size)];
  return {
    [`${size} to ${10 * size} ${what}: time, factor`]: large[0] / small[0],
    [`${size} to ${10 * size} ${what}: memory, factor`]: large[1] / small[1],
  };
}

export const SCALES: Record<string, () => Promise<Figures>> = {
  fleet: () =>
    Rig.use(async (rig) => {
      await rig.startMaster();
      const empty = await sleep(3000).then(() => pssMib(rig.master.pid));
      await rig.startSwarm(2000);
      const [memory, before] = [pssMib(rig.master.pid), cpuMs(rig.master.pid)];
      const ping = await medianMs(5, pingAll(rig, 2000));
      const pingCost = (cpuMs(rig.master.pid) - before) / 5;
      await rig.master.stop();
      const back = await msOf(() =>
        rig
          .startMaster()
          .then(() => rig.untilConnected(2000))
          .then(pingAll(rig, 2000)),
      );
      return {
        'Ping of 2,000 minions, ms': ping,
        "All answer again after the master's restart, s": back / 1000,
        'Master with server: memory for each minion, KiB': ((memory - empty) * 1024) / 2000,
        'Master with server: processor for each ping, µs': (pingCost * 1000) / 2000,
        'Master with server: processor for each login, µs': (cpuMs(rig.master.pid) * 1000) / 2000,
      };
    }),

  rate: () =>
    Rig.use(async (rig) => {
      await startEchoing(rig);
      await echo(rig, WARM_UP);
      const half = await echo(rig, { events: 20_000, perSecond: 1000 });
      const [disk, memory] = [diskMib(rig.path('master')), pssMib(rig.master.pid)];
      const full = await echo(rig, { events: 120_000, perSecond: 2000 });
      const grown = [diskMib(rig.path('master')) - disk, pssMib(rig.master.pid) - memory];
      const most = await echo(rig, { events: 30_000, perSecond: AT_ONCE });
      return {
        'At 1,000 a second: median delay, ms': quantile(half.delays, 0.5),
        'At 1,000 a second: 99th percentile, ms': quantile(half.delays, 0.99),
        'Offered 2,000 a second for 60 s: done each second': 120_000_000 / full.ms,
        'At 2,000 a second: 99th percentile, ms': quantile(full.delays, 0.99),
        'A backlog of 30,000: done each second': 30_000_000 / most.ms,
        ...Object.fromEntries(Object.entries(full.cost).map(([part, cost]) => [`Each reaction: ${part}, µs`, cost])),
        'Each reaction that the log keeps: disk, bytes': (grown[0] * 2 ** 20) / 120_000,
        'Each reaction that the log keeps: memory, bytes': (grown[1] * 2 ** 20) / 120_000,
      };
    }),

  async rules() {
    const cost = (count: number): Promise<number> =>
      Rig.use(async (rig) => {
        await startEchoing(rig, { reactor: [...otherRules(count - 1), RULE] });
        await echo(rig, WARM_UP);
        return (await echo(rig, { events: 10_000, perSecond: 1000 })).cost.master;
      });
    const costs = [await cost(1), await cost(1000), await cost(1000), await cost(1)];
    return {
      "1,000 rules against one: the master's cost for each event, factor":
        sum(costs.slice(1, 3)) / (costs[0] + costs[3]),
    };
  },

  growth: async () => ({
    ...(await tenfold('events', 5000, async (rig, events) => {
      await startEchoing(rig);
      return (await echo(rig, { events, perSecond: AT_ONCE })).ms;
    })),
    ...(await tenfold('states', 500, async (rig, count) => {
      await rig.startMaster().then(() => rig.startMinion());
      return medianMs(3, await applying(rig, count));
    })),
    ...(await tenfold('minions', 200, async (rig, size) => {
      await rig.startMaster().then(() => rig.startSwarm(size));
      return medianMs(3, pingAll(rig, size));
    })),
    ...(await tenfold('stored jobs', 3000, async (rig, events) => {
      await startEchoing(rig);
      await echo(rig, { events, perSecond: AT_ONCE });
      return medianMs(3, async () => {
        const { json } = await rig.spawn('salt-run', '--out=json', 'jobs.list_jobs').finished();
        if (Object.keys(json).length < events) throw new Error('Jobs are missing');
      });
    })),
  }),

  idle: () =>
    Rig.use(async (rig) => {
      rig.write({ 'init.d/app': '#!/bin/sh\nexit 0\n', 'in/': '' });
      await rig.startMaster();
      const beacons = {
        service: [{ services: { app: { onchangeonly: true } } }],
        inotify: [{ files: { '@ROOT@/in': {} } }],
        diskusage: [{ '/': '100%' }],
        memusage: [{ percent: '100%' }],
      };
      await rig.startMinion({ beacons, service_init_dir: '@ROOT@/init.d' });
      const { json } = await rig.spawn('salt', '--out=json', 'web1', 'beacons.status').finished();
      if (Object.keys(json.web1).length !== 4 || Object.values(json.web1).some(({ error }) => error))
        throw new Error(`Not all four beacons work: ${JSON.stringify(json)}`);
      const before = await sleep(15_000).then(() => cpuMs(rig.minion.pid));
      await sleep(60_000);
      return { 'Idle minion with four beacons, % of a core': (cpuMs(rig.minion.pid) - before) / 600 };
    }),
};
