// Sends events through a real cluster under seeded faults, and counts from the side effects what was lost or repeated.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withMaster } from '../../src/bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../src/config/master.ts';
import { loadMinionConfig } from '../../src/config/minion.ts';
import { within } from '../../src/data/time/clock.ts';
import { str } from '../../src/data/values/repr.ts';
import { dict } from '../../src/data/values/value.ts';
import { callDaemon } from '../../src/execution/control-socket.ts';
import { Cluster } from '../fleet/cluster.ts';
import { type Destruction, FAULT_MS, inflict, MINIONS, planFaults } from './faults.ts';

export interface Plan {
  events: number;
  faults: number;
  seed: number;
  /** False runs programs from which de-duplication has been cut out, to show that the count can fail. */
  deduplicate: boolean;
  /** How long to wait for the last reactions, once all is well again. */
  settleMs: number;
}

export interface Tally {
  reactions: number;
  lost: string[];
  repeated: string[];
  interrupted: number;
  /** Reactions that are missing because the run itself overwrote their entry in an outbox. */
  destroyed: number;
  /** The minions that have not reported every such damage. */
  silentAboutDamage: string[];
}

/** Every so many events also start a runner, whose side effect is an event. */
const RUNNER_EVERY = 20;

const REACTION = `{% set n = data['data']['n'] %}
note:
  local.cmd.run:
    - tgt: web{{ n % 5 + 1 }}
    - arg: ['echo local {{ n }} >> @ROOT@/effects']
{% if n % ${RUNNER_EVERY} == 0 %}
echo:
  runner.event.send:
    - tag: runner {{ n }}
{% endif %}
`;

function cutOutDeduplication(dist: string): void {
  const cuts = new Map([
    [/this\.\s*#parts\.\s*startedJobs\.\s*has\(\s*jid\d*\)/g, 'false'],
    [/JSON\.stringify\(\s*\[\s*event\d*\.sender,\s*event\d*\.id,/g, 'JSON.stringify([Math.random(),'],
  ]);
  const lib = path.join(dist, 'lib');
  const bundles = ['brine.cjs', 'minion.cjs'].map((name) => path.join(lib, name));
  for (const [from, to] of cuts) {
    const holders = bundles.filter((bundle) => fs.readFileSync(bundle, 'utf8').match(from));
    if (holders.length === 0) throw new Error(`The programs no longer hold: ${from}`);
    for (const bundle of holders) fs.writeFileSync(bundle, fs.readFileSync(bundle, 'utf8').replaceAll(from, to));
  }
  for (const name of fs.readdirSync(lib)) if (name.endsWith('.cache')) fs.rmSync(path.join(lib, name));
}

/** Gives the numbers of the events that a minion has confirmed. One whose sending failed may or may not exist. */
async function produce(cluster: Cluster, count: number, overMs: number): Promise<number[]> {
  const confirmed: number[] = [];
  const began = performance.now();
  let [next, underWay] = [0, 0];
  async function from(id: string): Promise<void> {
    const config = loadMinionConfig(cluster.path(id), () => {});
    while (confirmed.length + underWay < count) {
      if (confirmed.length + underWay > ((performance.now() - began) / overMs) * count) {
        await sleep(20);
        continue;
      }
      const n = next++;
      underWay++;
      const sent = await callDaemon(config, 'event.send', { args: ['chaos'], kwargs: dict({ n }) }, { jid: '0' }).catch(
        () => undefined,
      );
      underWay--;
      if (sent?.value === true) confirmed.push(n);
      else await sleep(100);
    }
  }
  while (confirmed.length < count) await Promise.all(MINIONS.map(from));
  return confirmed;
}

interface Seen {
  /** How often each effect has happened. */
  times: Map<string, number>;
  /** The effects whose jobs are reported as interrupted. */
  interrupted: Set<string>;
  /** The sender of each report of a damaged outbox. */
  damaged: string[];
}

/** The effects that hang on an outbox's entry: those of an event, or that of a job whose interruption it reports. */
function effectsOf(entry: string): string[] {
  const n = /"data":\{"n":(\d+)/.exec(entry)?.[1];
  if (n) return [`local ${n}`, `runner ${n}`];
  return entry.includes('"interrupted":true') ? (entry.match(/local \d+/) ?? []) : [];
}

async function observe(cluster: Cluster): Promise<Seen> {
  const effects = fs.readFileSync(cluster.path('effects'), 'utf8').split('\n').filter(Boolean);
  const interrupted = new Set<string>();
  const damaged = new Map<string, string>();
  await withMaster(
    loadMasterConfig(cluster.path('operator'), () => {}),
    async ({ events }) => {
      for await (const event of events.read({ from: { seq: 1 } })) {
        if (event.tag.startsWith('runner ')) effects.push(event.tag);
        const data = /\/(ret|dropped)/.test(event.tag) ? await event.open() : undefined;
        if (data?.get('kind') === 'damaged') damaged.set(event.id, event.sender);
        if (data?.get('interrupted') === true)
          interrupted.add(/(local|runner) \d+/.exec(str(data.get('fun_args')))?.[0] ?? '');
      }
    },
  );
  const times = new Map<string, number>();
  for (const effect of effects) times.set(effect, (times.get(effect) ?? 0) + 1);
  return { times, interrupted, damaged: [...damaged.values()] };
}

export async function runChaos(plan: Plan): Promise<Tally> {
  const patch = plan.deduplicate ? undefined : cutOutDeduplication;
  const cluster = await Cluster.start(
    MINIONS,
    { reactor: [{ chaos: ['@ROOT@/chaos.sls'] }] },
    { 'chaos.sls': REACTION, effects: '' },
    { patch, hasSmallDisks: true },
  );
  const faults = planFaults(plan.faults, plan.seed);
  const producing = produce(
    cluster,
    plan.events,
    faults.reduce((total, { ms }) => total + ms + FAULT_MS.between, 0),
  );
  const destructions: Destruction[] = [];
  for (const fault of faults) {
    const destruction = await inflict(cluster, fault);
    if (destruction?.entries.length > 0) destructions.push(destruction);
  }
  const destroyed = new Set(destructions.flatMap(({ entries }) => entries.flatMap(effectsOf)));
  const expected = (await producing).flatMap((n) =>
    n % RUNNER_EVERY === 0 ? [`local ${n}`, `runner ${n}`] : [`local ${n}`],
  );

  let seen: Seen = { times: new Map(), interrupted: new Set(), damaged: [] };
  const look = (): Promise<void> =>
    within(
      60_000,
      observe(cluster).then(
        (found) => (seen = found),
        () => {},
      ),
    );
  const missing = (): string[] => expected.filter((effect) => !seen.times.has(effect) && !seen.interrupted.has(effect));
  const lost = (): string[] => missing().filter((effect) => !destroyed.has(effect));
  for (const end = performance.now() + plan.settleMs; lost().length > 0 && performance.now() < end; await sleep(2000))
    await look();
  // A repeat would come with the next resending of jobs.
  await sleep(5000).then(look);
  const repeated = [...seen.times].filter(([, times]) => times > 1).map(([effect]) => effect);
  const silentAboutDamage = MINIONS.filter(
    (id) =>
      seen.damaged.filter((sender) => sender === id).length < destructions.filter(({ minion }) => minion === id).length,
  );
  return {
    reactions: expected.length,
    lost: lost(),
    repeated,
    interrupted: seen.interrupted.size,
    destroyed: missing().length - lost().length,
    silentAboutDamage,
  };
}
