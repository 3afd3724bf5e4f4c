// Reads how much memory this process's control group, and each group above it, uses and may use.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { BrineError, codeOf } from '../data/errors/errors.ts';
import { unescapeMountField } from './fs/mounts.ts';
import { readProcRows } from './proc.ts';

/** The sizes are in bytes. `used` leaves out the caches that the kernel can drop. */
export interface GroupMemory {
  readonly used: number;
  readonly limit: number;
}

interface Layout {
  readonly limitFile: string;
  readonly usageFile: string;
  /** The counters of memory.stat that count caches. */
  readonly caches: readonly string[];
  isMountedAs(type: string, options: readonly string[]): boolean;
}

const VERSION_1: Layout = {
  limitFile: 'memory.limit_in_bytes',
  usageFile: 'memory.usage_in_bytes',
  caches: ['total_active_file', 'total_inactive_file'],
  isMountedAs: (type, options) => type === 'cgroup' && options.includes('memory'),
};
const VERSION_2: Layout = {
  limitFile: 'memory.max',
  usageFile: 'memory.current',
  caches: ['active_file', 'inactive_file', 'slab_reclaimable'],
  isMountedAs: (type) => type === 'cgroup2',
};

/** On a machine that has both versions, version 1 has the memory controller if it names it. */
async function ownGroup(processFolder: string): Promise<{ layout: Layout; group: string }> {
  const listing = await readFile(`${processFolder}/cgroup`, 'utf8');
  const first = /^\d+:(?:\w+,)*memory(?:,\w+)*:(.*)$/m.exec(listing)?.[1];
  if (first !== undefined) return { layout: VERSION_1, group: first };
  const second = /^0::(.*)$/m.exec(listing)?.[1];
  if (second !== undefined) return { layout: VERSION_2, group: second };
  throw new BrineError('this process is in no control group that counts memory');
}

/** Gives the folder of the group, and of each group above it. A container is shown only a part of the tree. */
async function foldersOf(group: string, layout: Layout, processFolder: string): Promise<string[]> {
  for (const row of await readProcRows(`${processFolder}/mountinfo`)) {
    const [root = '', mountPoint = ''] = row.slice(3).map(unescapeMountField);
    const [type = '', , options = ''] = row.slice(row.indexOf('-') + 1);
    const rootPrefix = root === '/' ? root : `${root}/`;
    if (!layout.isMountedAs(type, options.split(',')) || !`${group}/`.startsWith(rootPrefix)) continue;
    const names = group.slice(rootPrefix.length).split('/').filter(Boolean);
    return [mountPoint, ...names.map((_, index) => path.join(mountPoint, ...names.slice(0, index + 1)))];
  }
  throw new BrineError(`the control group ${group} is not mounted, so its memory cannot be measured`);
}

async function readGroup(folder: string, layout: Layout, isTop: boolean): Promise<GroupMemory | undefined> {
  const written = await readFile(path.join(folder, layout.limitFile), 'utf8').catch((error) => {
    // In version 2 the root has no such file, and nor has a group for which the controller is off.
    if (codeOf(error) === 'ENOENT' && layout === VERSION_2) return 'max';
    throw error;
  });
  if (written.trim() === 'max') return undefined;
  const usage = Number(await readFile(path.join(folder, layout.usageFile), 'utf8'));
  const rows = await readProcRows(path.join(folder, 'memory.stat'));
  const counters = new Map(rows.map(([name, count]) => [name, Number(count)]));
  const cached = layout.caches.reduce((sum, name) => sum + (counters.get(name) ?? 0), 0);
  // Version 1 also tells the limit of the groups that a container cannot see.
  const inherited = isTop ? counters.get('hierarchical_memory_limit') : undefined;
  return { used: Math.max(usage - cached, 0), limit: Math.min(Number(written), inherited ?? Infinity) };
}

/** Gives the groups whose limit is below `machineBytes`. Version 1 writes "no limit" as a huge number. */
export async function readLimitedGroups(machineBytes: number, processFolder = '/proc/self'): Promise<GroupMemory[]> {
  const { layout, group } = await ownGroup(processFolder);
  const folders = await foldersOf(group, layout, processFolder);
  const groups = await Promise.all(folders.map((folder, index) => readGroup(folder, layout, index === 0)));
  return groups.filter((each) => each !== undefined).filter(({ limit }) => limit < machineBytes);
}
