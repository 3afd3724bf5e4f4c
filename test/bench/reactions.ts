// Events from a swarm, each answered by a job whose return holds the time at which the event was due.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Config } from '../fleet/fleet.ts';
import { waitFor } from '../wait.ts';
import type { Rig } from './rig.ts';
import type { Load } from './swarm.ts';
import { cpuMs, ownCpuMs } from './usage.ts';

const ECHO = `echo:
  local.test.echo:
    - tgt: {{ data['id'] }}
    - args:
      - text: {{ data['data']['due'] }}
`;

export const RULE = { 'bench/app/*': ['@ROOT@/echo.sls'] };

export async function startEchoing(rig: Rig, config: Config = {}): Promise<void> {
  rig.write({ 'echo.sls': ECHO });
  await rig.startMaster({ reactor: [RULE], ...config });
  await rig.startSwarm(10);
}

export interface Run {
  /** From the first event to the last return. */
  ms: number;
  delays: number[];
  /** Processor time for each reaction, in microseconds. */
  cost: { master: number; server: number; minions: number };
}

/** The log is read afterwards, so that the reading takes nothing from the run. */
export function echo(rig: Rig, load: Load): Promise<Run> {
  const spent = (): number[] => [ownCpuMs(rig.master.pid), cpuMs(rig.master.pid), cpuMs(rig.minion.pid)];
  return rig.link(async ({ events }) => {
    const [{ next: seq }, before] = [await events.extent(), spent()];
    await rig.load(load);
    const isDone = async (): Promise<boolean> => (
      await sleep(100),
      (await events.extent()).next >= seq + 3 * load.events
    );
    await waitFor('every return', isDone, 600_000);
    const [master, all, minions] = spent().map((ms, index) => ((ms - before[index]) * 1000) / load.events);
    const delays: number[] = [];
    let [first, last] = [Infinity, 0];
    for await (const event of events.read({ from: { seq }, tags: ['salt/job/*/ret/*'] })) {
      const due = Number((await event.open()).get('return'));
      [first, last] = [Math.min(first, due), event.time];
      delays.push(event.time - due);
    }
    if (delays.length !== load.events || Number.isNaN(first))
      throw new Error(`${delays.length} returns for ${load.events} events`);
    return { ms: last - first, delays, cost: { master, server: all - master, minions } };
  });
}
