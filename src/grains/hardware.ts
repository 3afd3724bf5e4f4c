import { availableParallelism, totalmem } from 'node:os';
import type { Fields } from '../data/value.ts';
import type { Read } from './read.ts';

export function hardwareGrains(read: Read): Fields {
  const cpuinfo = read('/proc/cpuinfo');
  const swapKiB = Number(/^SwapTotal:\s*(\d+)/m.exec(read('/proc/meminfo'))?.[1] ?? 0);
  return {
    num_cpus: cpuinfo.match(/^processor\b/gm)?.length ?? availableParallelism(),
    cpu_model: /^model name\s*: (.*)/m.exec(cpuinfo)?.[1] ?? 'Unknown',
    cpu_flags: /^(?:flags|Features)\s*: (.*)/m.exec(cpuinfo)?.[1]?.trim().split(' ') ?? [],
    mem_total: Math.floor(totalmem() / 2 ** 20),
    swap_total: Math.floor(swapKiB / 1024),
    machine_id: (read('/etc/machine-id') || read('/var/lib/dbus/machine-id')).trim() || undefined,
  };
}
