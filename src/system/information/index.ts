// Facts about the machine from systeminformation, which is loaded on first use. The library answers with an empty list
// when a program that it runs is missing or fails. These functions never pass that on as "there are none".
import { BrineError } from '../../data/errors/errors.ts';
import { deadline, pause } from '../../data/time/clock.ts';
import { listProcesses, type ProcessEntry } from '../process/table.ts';
import { toolOutput } from '../process/tool.ts';
import type * as Library from './library.ts';

type ItemOf<F extends () => Promise<unknown[]>> = Awaited<ReturnType<F>>[number];
export type BlockDevice = ItemOf<typeof Library.blockDevices>;
export type PciDevice = ItemOf<typeof Library.pci>;

/** The library sets no limit on the programs that it runs, and a minion's start may be waiting for one. */
const TIMEOUT_SECONDS = 20;

/** For half a second after it has listed the processes, the library answers with that same list. */
export const MIN_SAMPLE_INTERVAL_MS = 550;

async function query<T>(
  program: string,
  read: (library: typeof Library) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  const library = await import('./library.ts');
  const limit = deadline(TIMEOUT_SECONDS * 1000, signal);
  try {
    const answer = await Promise.race([read(library), pause(Infinity, limit.signal)]);
    signal?.throwIfAborted();
    if (answer === undefined) throw new BrineError(`${program} did not answer within ${TIMEOUT_SECONDS} seconds`);
    return answer;
  } finally {
    limit.release();
  }
}

/** Also names the devices whose line the library cannot parse and passes over, as when a label holds `"` or `%`. */
export async function listBlockDevices(signal: AbortSignal): Promise<{ devices: BlockDevice[]; unread: string[] }> {
  const devices = await query('lsblk', (library) => library.blockDevices(), signal);
  if (devices.length === 0)
    throw new BrineError('lsblk lists no block device. It may be missing, or unable to read /sys.');
  const listing = await toolOutput(['lsblk', '-Po', 'NAME'], signal);
  const names = new Set(Array.from(listing.matchAll(/^NAME="([^"]*)"/gm), ([, name = '']) => name));
  for (const { name } of devices) names.delete(name);
  return { devices, unread: [...names] };
}

export async function listPciDevices(): Promise<PciDevice[]> {
  const devices = await query('lspci', (library) => library.pci());
  if (devices.length === 0) throw new BrineError('lspci lists no device. It may be missing, or unable to read /sys.');
  return devices;
}

/** The library declares no type for this answer. */
type Temperatures = Record<'main' | 'chipset', number | null> & Record<'cores' | 'socket', number[]>;

/** Gives the hottest reading, in degrees Celsius, of each of `cpu`, `socket` and `chipset` that has a sensor. */
export async function readTemperatures(signal: AbortSignal): Promise<Map<string, number>> {
  const answer: unknown = await query('sensors', (library) => library.cpuTemperature(), signal);
  const { main, cores, socket, chipset } = answer as Temperatures;
  const temperatures = new Map<string, number>();
  const parts = { cpu: [main, ...cores], socket, chipset: [chipset] };
  for (const [part, readings] of Object.entries(parts)) {
    // The library gives 0 or NaN for a sensor that it cannot read.
    const known = readings.map(Number).filter((celsius) => celsius !== 0 && !Number.isNaN(celsius));
    if (known.length > 0) temperatures.set(part, Math.max(...known));
  }
  return temperatures;
}

export interface ProcessUsage extends ProcessEntry {
  readonly user: string;
  /** The terminal, or an empty text if the process has none. */
  readonly tty: string;
  readonly started: Date;
  /** The processor time that the process has used since it started. */
  readonly cpuSeconds: number;
  readonly memoryPercent: number;
  readonly virtualKiB: number;
  readonly residentKiB: number;
}

/** Lists the processes with what they use. The library rewrites command lines, so the exact ones come from /proc. */
export async function sampleProcesses(signal: AbortSignal): Promise<ProcessUsage[]> {
  const { list } = await query('ps', (library) => library.processes(), signal);
  const samples = new Map(list.map((sample) => [sample.pid, sample]));
  if (typeof samples.get(process.pid)?.cpuTime !== 'number')
    throw new BrineError('ps does not report the use of processes. This needs the ps of the package procps.');
  return (await listProcesses()).flatMap((entry) => {
    const sample = samples.get(entry.pid);
    if (!sample) return [];
    return {
      ...entry,
      user: sample.user,
      tty: sample.tty,
      started: new Date(sample.started),
      cpuSeconds: sample.cpuTime ?? 0,
      memoryPercent: sample.mem,
      virtualKiB: sample.memVsz,
      residentKiB: sample.memRss,
    };
  });
}
