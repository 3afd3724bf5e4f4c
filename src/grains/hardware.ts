// The grains for the processor, memory, firmware and disks.
import { availableParallelism, totalmem } from 'node:os';
import type { Fields } from '../data/values/value.ts';
import type { List, Read } from './read.ts';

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

/** Each grain's file among the firmware's tables. Only root may read the serial number and the UUID. */
const DMI_FILES = {
  biosversion: 'bios_version',
  biosvendor: 'bios_vendor',
  biosreleasedate: 'bios_date',
  boardname: 'board_name',
  manufacturer: 'sys_vendor',
  productname: 'product_name',
  serialnumber: 'product_serial',
  uuid: 'product_uuid',
};

export function firmwareGrains(read: Read, list: List): Fields {
  const dmi = Object.entries(DMI_FILES).map(([grain, file]): [string, string | undefined] => {
    const value = read(`/sys/class/dmi/id/${file}`).trim();
    return [grain, (grain === 'uuid' ? value.toLowerCase() : value) || undefined];
  });
  const secureBoot = list('/sys/firmware/efi/efivars').find((name) => name.startsWith('SecureBoot-'));
  return {
    ...Object.fromEntries(dmi),
    efi: list('/sys/firmware/efi').length > 0,
    'efi-secure-boot': secureBoot !== undefined && read(`/sys/firmware/efi/efivars/${secureBoot}`).endsWith('\x01'),
  };
}

export function deviceGrains(read: Read, list: List): Fields {
  // The kernel lists loop, RAM and mapped devices as virtual, and Salt leaves them out.
  const virtual = list('/sys/devices/virtual/block');
  const real = list('/sys/block').filter((name) => !virtual.includes(name));
  const rotating = (flag: string): string[] =>
    real.filter((name) => read(`/sys/block/${name}/queue/rotational`).startsWith(flag));
  return { disks: rotating('1'), ssds: rotating('0') };
}
