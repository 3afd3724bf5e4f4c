// The grains gpus and num_gpus. Only a machine with a display controller loads systeminformation and runs lspci for
// them.
import type { MinionConfig } from '../config/minion.ts';
import { BrineError } from '../data/errors/errors.ts';
import type { Fields } from '../data/values/value.ts';
import type { List, Read } from './read.ts';

const PCI_DEVICES = '/sys/bus/pci/devices';
/** The PCI classes of VGA, 3D and other display controllers. */
const DISPLAY_CLASS = /^0x03(00|02|80)/;
/** Salt's names for vendors, which targets match on. "AMD/ATI" holds two of them, and the first in this list wins. */
const VENDORS = ['nvidia', 'amd', 'ati', 'intel', 'vmware', 'matrox', 'aspeed'];

function vendorOf(fullName: string): string {
  const words = fullName.toLowerCase().split(/[^a-z0-9]/);
  return VENDORS.find((vendor) => words.includes(vendor)) ?? 'unknown';
}

/** Gives neither grain if they are turned off, or if lspci cannot name the controllers that the machine has. */
export async function gpuGrains(
  config: Pick<MinionConfig, 'enable_gpu_grains' | 'enable_lspci'>,
  read: Read,
  list: List,
): Promise<Fields> {
  if (!config.enable_gpu_grains || !config.enable_lspci) return {};
  const slots = list(PCI_DEVICES).filter((slot) => DISPLAY_CLASS.test(read(`${PCI_DEVICES}/${slot}/class`)));
  if (slots.length === 0) return { num_gpus: 0, gpus: [] };
  const { namePciDevices } = await import('../system/information/pci.ts');
  try {
    // lspci leaves the domain 0000 out of a slot's name on a machine that has no other.
    const gpus = (await namePciDevices())
      .filter(({ slot }) => slots.includes(slot) || slots.includes(`0000:${slot}`))
      .map(({ vendor, model }) => ({ vendor: vendorOf(vendor), model }));
    return { num_gpus: gpus.length, gpus };
  } catch (error) {
    if (error instanceof BrineError) return {};
    throw error;
  }
}
