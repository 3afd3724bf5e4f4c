// What processes use, from /proc.
import fs from 'node:fs';
import path from 'node:path';

const TICK_MS = 10;

function read(pid: number, file: string): string {
  try {
    return fs.readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return ''; // A short-lived child has ended.
  }
}

export function withDescendants(pid: number): number[] {
  const tasks = fs.existsSync(`/proc/${pid}/task`) ? fs.readdirSync(`/proc/${pid}/task`) : [];
  const children = tasks.flatMap((task) => read(pid, `task/${task}/children`).match(/\d+/g) ?? []);
  return [pid, ...children.flatMap((child) => withDescendants(Number(child)))];
}

export const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);

export const quantile = (numbers: number[], share: number): number =>
  numbers.toSorted((a, b) => a - b)[Math.min(numbers.length - 1, Math.floor(numbers.length * share))];

const mib = (pid: number, file: string, field: string): number =>
  sum(
    withDescendants(pid).map((each) =>
      Number(new RegExp(`^${field}:\\s+(\\d+)`, 'm').exec(read(each, file))?.[1] ?? 0),
    ),
  ) / 1024;

/** Proportional set size: shared pages are split among those who map them. */
export const pssMib = (pid: number): number => mib(pid, 'smaps_rollup', 'Pss');
export const peakMib = (pid: number): number => mib(pid, 'status', 'VmHWM');

/** Of this process, and of the children that it has waited for. */
export const ownCpuMs = (pid: number): number =>
  sum(
    read(pid, 'stat')
      .replace(/^.*\) /s, '')
      .split(' ')
      .slice(11, 15)
      .map(Number),
  ) * TICK_MS;
export const cpuMs = (pid: number): number => sum(withDescendants(pid).map(ownCpuMs));

export const handles = (pid: number): number =>
  sum(withDescendants(pid).map((each) => fs.readdirSync(`/proc/${each}/fd`).length));

export function diskMib(folder: string): number {
  const sizeOf = (name: string): number => fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
  return sum(fs.readdirSync(folder, { recursive: true }).map(sizeOf)) / 2 ** 20;
}

export async function msOf(work: () => unknown): Promise<number> {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

export async function medianMs(runs: number, work: () => unknown): Promise<number> {
  const times: number[] = [];
  while (times.length < runs) times.push(await msOf(work));
  return quantile(times, 0.5);
}
