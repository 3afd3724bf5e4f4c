// Sends events through a real cluster under seeded faults, and counts from the side effects what was lost or repeated.
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { withMaster } from '../../src/bus/operator.ts';
import { loadMasterConfig } from '../../src/config/master.ts';
import { loadMinionConfig } from '../../src/config/minion.ts';
import { within } from '../../src/data/clock.ts';
import { str } from '../../src/data/repr.ts';
import { dict } from '../../src/data/value.ts';
import { callDaemon } from '../../src/minion/control.ts';
import { Cluster, MASTERS, SERVERS } from '../fleet/cluster.ts';

export interface Plan {
  events: number;
  faults: number;
  seed: number;
  /** False runs programs from which de-duplication has been cut out, to show that the count can fail. */
  deduplicate: boolean;
  /** How long to wait for the last reactions, once all is well again. */
  settleMs: number;
}

const MINIONS = ['web1', 'web2', 'web3', 'web4', 'web5'];
/** Every so many events also start a runner, whose side effect is an event. */
const RUNNER_EVERY = 20;
const FAULT_MS = { least: 1000, most: 7000, between: 2000 };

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

/** A linear congruential generator, giving whole numbers below `bound`. */
function dice(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => Math.floor(((state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0) / 2 ** 32) * bound);
}

function cutOutDeduplication(dist: string): void {
  const cuts = new Map([
    ['ledger.has(order.jid)', 'false'],
    ['JSON.stringify([event.sender, event.id, sls,', 'JSON.stringify([Math.random(), sls,'],
  ]);
  const [lib, bundle] = [path.join(dist, 'lib'), path.join(dist, 'lib/brine.cjs')];
  for (const [from, to] of cuts) {
    const text = fs.readFileSync(bundle, 'utf8');
    if (!text.includes(from)) throw new Error(`The programs no longer hold: ${from}`);
    fs.writeFileSync(bundle, text.replaceAll(from, to));
  }
  for (const name of fs.readdirSync(lib)) if (name.endsWith('.cache')) fs.rmSync(path.join(lib, name));
}

/** Each round has every kind of fault once, in a seeded order. */
function planFaults({ faults, seed }: Plan): { kind: string; victim: string; ms: number }[] {
  const roll = dice(seed);
  const kinds = [SERVERS, MASTERS, MINIONS].flatMap((names) =>
    ['kill', 'freeze', ...(names === SERVERS ? [] : ['cut'])].map((kind) => ({ kind, names })),
  );
  let deck: typeof kinds = [];
  return Array.from({ length: faults }, () => {
    if (deck.length === 0) deck = [...kinds];
    const [{ kind, names }] = deck.splice(roll(deck.length), 1);
    // A fault of the master that does not lead would try little, so most hit the one that does.
    const victim = names === MASTERS && roll(4) > 0 ? 'leader' : names[roll(names.length)];
    return { kind, victim, ms: FAULT_MS.least + roll(FAULT_MS.most - FAULT_MS.least) };
  });
}

async function inflict(cluster: Cluster, { kind, victim, ms }: ReturnType<typeof planFaults>[number]): Promise<void> {
  const name = victim === 'leader' ? (cluster.leader() ?? MASTERS[0]) : victim;
  const [child, link] = [cluster.processes.get(name), cluster.links.get(name)];
  if (!child.running) throw new Error(`It has ended by itself: ${child.report()}`);
  if (kind === 'kill') await child.kill();
  else if (kind === 'freeze') child.freeze();
  else link.cut();
  await sleep(ms);
  if (kind === 'kill') cluster.launch(name);
  else if (kind === 'freeze') child.thaw();
  else link.mend();
  await sleep(FAULT_MS.between);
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

/** How often each effect has happened, and the effects whose jobs are reported as interrupted. */
async function observe(cluster: Cluster): Promise<{ times: Map<string, number>; interrupted: Set<string> }> {
  const effects = fs.readFileSync(cluster.path('effects'), 'utf8').split('\n').filter(Boolean);
  const interrupted = new Set<string>();
  await withMaster(
    loadMasterConfig(cluster.path('operator'), () => {}),
    async ({ events }) => {
      for await (const event of events.read({ from: { seq: 1 } })) {
        if (event.tag.startsWith('runner ')) effects.push(event.tag);
        const data = event.tag.includes('/ret') ? await event.open() : undefined;
        if (data?.get('interrupted') === true)
          interrupted.add(/(local|runner) \d+/.exec(str(data.get('fun_args')))?.[0] ?? '');
      }
    },
  );
  const times = new Map<string, number>();
  for (const effect of effects) times.set(effect, (times.get(effect) ?? 0) + 1);
  return { times, interrupted };
}

export async function runChaos(
  plan: Plan,
): Promise<{ reactions: number; lost: string[]; repeated: string[]; interrupted: number }> {
  const patch = plan.deduplicate ? undefined : cutOutDeduplication;
  const cluster = await Cluster.start(
    MINIONS,
    { reactor: [{ chaos: ['@ROOT@/chaos.sls'] }] },
    { 'chaos.sls': REACTION, effects: '' },
    patch,
  );
  const faults = planFaults(plan);
  const producing = produce(
    cluster,
    plan.events,
    faults.reduce((total, { ms }) => total + ms + FAULT_MS.between, 0),
  );
  for (const fault of faults) await inflict(cluster, fault);
  const expected = (await producing).flatMap((n) =>
    n % RUNNER_EVERY === 0 ? [`local ${n}`, `runner ${n}`] : [`local ${n}`],
  );

  let seen = { times: new Map<string, number>(), interrupted: new Set<string>() };
  const look = (): Promise<void> =>
    within(
      60_000,
      observe(cluster).then(
        (found) => (seen = found),
        () => {},
      ),
    );
  const lost = (): string[] => expected.filter((effect) => !seen.times.has(effect) && !seen.interrupted.has(effect));
  for (const end = performance.now() + plan.settleMs; lost().length > 0 && performance.now() < end; await sleep(2000))
    await look();
  // A repeat would come with the next resending of jobs.
  await sleep(5000).then(look);
  const repeated = [...seen.times].filter(([, times]) => times > 1).map(([effect]) => effect);
  return { reactions: expected.length, lost: lost(), repeated, interrupted: seen.interrupted.size };
}
