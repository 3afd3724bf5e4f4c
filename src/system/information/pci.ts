// Lists the machine's PCI devices. Every minion with a display controller does so at its start, so a daemon leaves it
// to a helper process, which ends soon after. The daemon itself then never holds systeminformation in memory.
import { mayHoldLong } from '../../data/time/watchdog.ts';
import { defineTask } from '../offload/task.ts';
import { listPciDevices, type PciDevice } from './index.ts';

type NamedDevice = Pick<PciDevice, 'slot' | 'vendor' | 'model'>;

async function nameDevices(): Promise<NamedDevice[]> {
  const devices = await listPciDevices();
  return devices.map(({ slot, vendor, model }) => ({ slot, vendor, model }));
}

const namingTask = defineTask('Listing the PCI devices', nameDevices);

export async function namePciDevices(): Promise<NamedDevice[]> {
  // A command such as salt-call ends soon anyway, and would only be slowed by a further process.
  return mayHoldLong() ? nameDevices() : await namingTask.inHelper({});
}
