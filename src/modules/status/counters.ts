// The kernel's raw counters. systeminformation gives only rates and sums, so these are read from /proc.
import { readFile } from 'node:fs/promises';
import { type Dict, dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import {
  counterOf,
  cpuStatistics,
  readInterfaceCounters,
  readProcRows,
  virtualMemoryStatistics,
} from '../../system/proc.ts';

/** Salt's names for the columns that follow a device's name in /proc/diskstats. */
const DISK_COLUMNS = [
  ...['reads_issued', 'reads_merged', 'sectors_read', 'ms_spent_reading'],
  ...['writes_completed', 'writes_merged', 'sectors_written', 'ms_spent_writing'],
  ...['io_in_progress', 'ms_spent_in_io', 'weighted_ms_spent_in_io'],
];

/** Salt's names for the columns that follow an interface's name in /proc/net/dev. */
const INTERFACE_COLUMNS = [
  ...['bytes', 'packets', 'errs', 'drop', 'fifo', 'frame', 'compressed', 'multicast'].map((name) => `rx_${name}`),
  ...['bytes', 'packets', 'errs', 'drop', 'fifo', 'colls', 'carrier', 'compressed'].map((name) => `tx_${name}`),
];

function named(names: readonly string[], counters: readonly string[]): Dict {
  return new Map(counters.slice(0, names.length).map((digits, index) => [names[index] ?? '', counterOf(digits)]));
}

export const cpustats = define({
  doc: "Give the kernel's counters of processor time, interrupts and processes since the boot.",
  params: {},
  run: cpuStatistics,
});

export const vmstats = define({
  doc: "Give the kernel's counters of virtual memory.",
  params: {},
  run: virtualMemoryStatistics,
});

export const diskstats = define({
  doc: 'Give the counters of reads and writes of each block device since the boot.',
  params: {},
  async run() {
    const disks: Dict = new Map();
    for (const [major, minor, device = '', ...counters] of await readProcRows('/proc/diskstats')) {
      const identity = dict({ major: Number(major), minor: Number(minor), device });
      disks.set(device, new Map([...identity, ...named(DISK_COLUMNS, counters)]));
    }
    return disks;
  },
});

export const netdev = define({
  doc: 'Give the counters of received and sent bytes, packets and errors of each network interface.',
  params: {},
  async run() {
    const interfaces: Dict = new Map();
    for (const [iface, counters] of await readInterfaceCounters())
      interfaces.set(iface, new Map([...dict({ iface }), ...named(INTERFACE_COLUMNS, counters)]));
    return interfaces;
  },
});

export const netstats = define({
  doc: "Give the kernel's extended counters for TCP and IP.",
  params: {},
  async run() {
    const groups: Dict = new Map();
    // Each group has a row of names, and then a row of counters.
    const rows = await readProcRows('/proc/net/netstat');
    for (let index = 0; index < rows.length; index += 2) {
      const [group = '', ...names] = rows[index] ?? [];
      groups.set(group.replace(/:$/, ''), named(names, rows[index + 1]?.slice(1) ?? []));
    }
    return groups;
  },
});

export const version = define({
  doc: "Give the kernel's version, and how it was built.",
  params: {},
  run: async () => (await readFile('/proc/version', 'utf8')).trim(),
});
