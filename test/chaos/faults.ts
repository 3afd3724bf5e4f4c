// The faults of the chaos run: which there are, their seeded order, and how each is inflicted and ended.
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { upgradeEntry } from '../../src/bus/outbox/entry.ts';
import { readJournal } from '../../src/system/fs/journal-format.ts';
import { type Cluster, MASTERS, SERVERS } from '../fleet/cluster.ts';

export const MINIONS = ['web1', 'web2', 'web3', 'web4', 'web5'];
export const FAULT_MS = { least: 1000, most: 7000, between: 2000 };
/** A master's step must stay below `reactor_job_ttl`, or jobs expire, which is reported but counts as a loss here. */
const STEP_MS = { master: 120_000, minion: 86_400_000 };

export interface Fault {
  kind: keyof typeof FAULTS;
  victim: string;
  ms: number;
  /** A number from 0 to 1, for the choices that the fault makes. */
  lot: number;
}

/** The entries that a fault itself destroyed in a minion's outbox. */
export interface Destruction {
  minion: string;
  entries: string[];
}

type Inflict = (cluster: Cluster, name: string, fault: Fault) => Promise<Destruction | void>;

const FAULTS = {
  async kill(cluster, name, { ms }) {
    await cluster.processes.get(name).kill();
    await sleep(ms);
    cluster.launch(name);
  },
  async freeze(cluster, name, { ms }) {
    cluster.processes.get(name).freeze();
    await sleep(ms);
    cluster.processes.get(name).thaw();
  },
  async cut(cluster, name, { ms }) {
    cluster.links.get(name).cut();
    await sleep(ms);
    cluster.links.get(name).mend();
  },
  async slow(cluster, name, { ms }) {
    cluster.links.get(name).slow({ kbitPerSecond: 64, delayMs: 1000 });
    await sleep(ms);
    cluster.links.get(name).mend();
  },
  async step(cluster, name, { ms, lot }) {
    const size = MASTERS.includes(name) ? STEP_MS.master : STEP_MS.minion;
    cluster.clocks.get(name).set(lot < 0.5 ? -size : size);
    await sleep(ms);
    cluster.clocks.get(name).set(0);
  },
  /** Half of the time, the minion also has to start on the full disk. */
  async fill(cluster, name, { ms, lot }) {
    const disk = cluster.disks.get(name);
    disk.fill();
    await sleep(ms / 2);
    if (lot < 0.5) await FAULTS.kill(cluster, name, { ms: 0 });
    await sleep(ms / 2);
    disk.empty();
  },
  /** Events and started jobs pile up behind a cut link. Then the outbox is damaged, and one or both records of jobs. */
  async damage(cluster, name, { ms, lot }) {
    cluster.links.get(name).cut();
    await sleep(ms);
    await cluster.processes.get(name).kill();
    const fileOf = (file) => cluster.path(name, 'var/lib/brine/minion', file);
    const records = () => readJournal(fileOf('outbox'), upgradeEntry).records;
    const before = records();
    for (const file of ['outbox', 'jobs', ...(lot < 0.5 ? ['jobs.copy'] : [])]) zeroSome(fileOf(file), lot);
    const after = records();
    cluster.links.get(name).mend();
    cluster.launch(name);
    return { minion: name, entries: [...before].filter(([id]) => !after.has(id)).map(([, { value }]) => value) };
  },
} satisfies Record<string, Inflict>;

/** Zeroes a sector's worth, from the start of one of the newer records on. */
function zeroSome(file: string, lot: number): void {
  const places = Array.from(readJournal(file, () => undefined).records.values(), ({ at }) => at).slice(-10);
  const descriptor = fs.openSync(file, 'r+');
  fs.writeSync(descriptor, Buffer.alloc(512), 0, 512, places[Math.floor(lot * places.length)] ?? 0);
  fs.closeSync(descriptor);
}

const KINDS = [
  ...['kill', 'freeze'].map((kind) => ({ kind, names: SERVERS })),
  ...['kill', 'freeze', 'cut', 'step'].map((kind) => ({ kind, names: MASTERS })),
  ...['kill', 'freeze', 'cut', 'step', 'slow', 'fill', 'damage'].map((kind) => ({ kind, names: MINIONS })),
];

/** So many faults hold every kind once. */
export const ROUND = KINDS.length;

/** A linear congruential generator, giving whole numbers below `bound`. */
function dice(seed: number): (bound: number) => number {
  let state = seed;
  return (bound) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * bound);
  };
}

/** Each round has every kind of fault once, in a seeded order. */
export function planFaults(count: number, seed: number): Fault[] {
  const roll = dice(seed);
  let deck: typeof KINDS = [];
  return Array.from({ length: count }, () => {
    if (deck.length === 0) deck = [...KINDS];
    const [{ kind, names }] = deck.splice(roll(deck.length), 1);
    // A fault of the master that does not lead would try little, so most hit the one that does.
    const victim = names === MASTERS && roll(4) > 0 ? 'leader' : names[roll(names.length)];
    return { kind, victim, ms: FAULT_MS.least + roll(FAULT_MS.most - FAULT_MS.least), lot: roll(1000) / 1000 };
  });
}

export async function inflict(cluster: Cluster, fault: Fault): Promise<Destruction | void> {
  const name = fault.victim === 'leader' ? (cluster.leader() ?? MASTERS[0]) : fault.victim;
  const child = cluster.processes.get(name);
  if (!child.running) throw new Error(`It has ended by itself: ${child.report()}`);
  const destruction = await FAULTS[fault.kind](cluster, name, fault);
  await sleep(FAULT_MS.between);
  return destruction;
}
