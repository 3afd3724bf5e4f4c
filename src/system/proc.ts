// Reads the kernel's reports on memory and processors from /proc.
import { readFile } from 'node:fs/promises';
import { type Dict, dict, int, type Value } from '../data/values/value.ts';

/** Reads the `name: value` lines of a file such as /proc/meminfo. Of several with one name, the last counts. */
export async function readProcFields(file: string): Promise<Map<string, string>> {
  const lines = (await readFile(file, 'utf8')).matchAll(/^([^:\n]+):(.*)$/gm);
  return new Map(Array.from(lines, ([, name = '', value = '']) => [name.trim(), value.trim()]));
}

/** Gives the load averages over 1, 5 and 15 minutes. */
export async function loadAverages(): Promise<[number, number, number]> {
  const [one = 0, five = 0, fifteen = 0] = (await readFile('/proc/loadavg', 'utf8')).split(' ').map(Number);
  return [one, five, fifteen];
}

/** The words of each line of a file that is not empty. */
export async function readProcRows(file: string): Promise<string[][]> {
  const lines = (await readFile(file, 'utf8')).split('\n').map((line) => line.trim());
  return lines.filter((line) => line !== '').map((line) => line.split(/\s+/));
}

/** The kernel's counters have 64 bits, which a JavaScript number does not hold exactly. */
export const counterOf = (digits: string): Value => int(BigInt(digits));

function cpuStatistic(name: string, counters: Value[]): Value {
  const [total = null, ...each] = counters;
  if (name === 'intr') return dict({ total, irqs: each });
  if (name === 'softirq') return dict({ total, softirqs: each });
  if (name !== 'cpu') return total;
  const [user, nice, system, idle, iowait, irq, softirq, steal] = counters;
  return dict({ idle, iowait, irq, nice, softirq, steal, system, user });
}

/** /proc/stat in Salt's shape, in which a single processor's line gives only its first counter. */
export async function cpuStatistics(): Promise<Dict> {
  const rows = await readProcRows('/proc/stat');
  return new Map(rows.map(([name = '', ...words]) => [name, cpuStatistic(name, words.map(counterOf))]));
}

export async function virtualMemoryStatistics(): Promise<Dict> {
  const rows = await readProcRows('/proc/vmstat');
  return new Map(rows.map(([name = '', digits = '']) => [name, counterOf(digits)]));
}

/** Gives each network interface's name, and its counters in the order of the columns of /proc/net/dev. */
export async function readInterfaceCounters(): Promise<[name: string, counters: string[]][]> {
  const lines = (await readFile('/proc/net/dev', 'utf8')).matchAll(/^ *(\S+): *(\d.*)$/gm);
  return Array.from(lines, ([, name = '', counters = '']) => [name, counters.split(/ +/)]);
}
