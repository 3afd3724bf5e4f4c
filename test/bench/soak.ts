// A steady load for a long time. What is kept for days is kept for a minute here, so that every store reaches its limit.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Figures } from './duel.ts';
import { startEchoing } from './reactions.ts';
import { Rig } from './rig.ts';
import { diskMib, handles, pssMib, quantile } from './usage.ts';

const PER_SECOND = 200;
const LIMITS = { keep_events_seconds: 60, keep_jobs_seconds: 60, reactor_job_ttl: 30, reactor_max_keys: 20_000 };

export const soak = (minutes: number): Promise<Figures> =>
  Rig.use(async (rig) => {
    await startEchoing(rig, LIMITS);
    const events = minutes * 60 * PER_SECOND;
    const gauges = {
      'master with server, MiB': () => pssMib(rig.master.pid),
      'minions, MiB': () => pssMib(rig.minion.pid),
      'open files': () => handles(rig.master.pid) + handles(rig.minion.pid),
      'disk, MiB': () => diskMib(rig.path('master')) + diskMib(rig.path('swarm')),
    };
    const samples: number[][] = [];
    const sampler = setInterval(() => samples.push(Object.values(gauges).map((read) => read())), 5000);
    await rig.load({ events, perSecond: PER_SECOND }).finally(() => clearInterval(sampler));
    await sleep(3000);
    const { next } = await rig.link((master) => master.events.extent());
    if (next < 3 * events) throw new Error(`The log has had ${next} events, for ${events} reactions`);
    const quarters = (gauge: number): number[] =>
      [0, 1, 2, 3].map((n) => {
        const part = samples.slice((n * samples.length) / 4, ((n + 1) * samples.length) / 4);
        return quantile(
          part.map((sample) => sample[gauge]),
          0.5,
        );
      });
    return Object.fromEntries(
      Object.keys(gauges).flatMap((name, gauge) =>
        quarters(gauge).map((value, n) => [`Soak, quarter ${n + 1}: ${name}`, value]),
      ),
    );
  });
