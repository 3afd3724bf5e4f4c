// Detects the container or the hypervisor that the machine runs in.
import type { Fields } from '../data/values/value.ts';
import type { List, Read } from './read.ts';

/**
 * Patterns for the firmware's vendor and product names, each with Salt's `virtual` and `virtual_subtype`. The first
 * match counts.
 */
const HYPERVISORS: [RegExp, string, string?][] = [
  [/VirtualBox/, 'VirtualBox'],
  [/RHEV Hypervisor/, 'kvm', 'rhev'],
  [/oVirt/, 'kvm', 'ovirt'],
  [/Google Compute Engine/, 'gce'],
  [/BHYVE/, 'bhyve'],
  [/VMware/, 'VMware'],
  [/Microsoft.*Virtual Machine/, 'VirtualPC'],
  [/Parallels/, 'Parallels'],
  [/Amazon EC2(?!.*\.metal)/, 'Nitro', 'Amazon EC2'],
  [/HVM domU/, 'xen', 'Xen HVM DomU'],
  [/QEMU|KVM|Bochs|SeaBIOS|OpenStack|DigitalOcean|Hetzner vServer/, 'kvm'],
];

export function virtualGrains(read: Read, list: List): Fields {
  const [virtual, virtual_subtype] = container(read, list) ?? hypervisor(read) ?? ['physical'];
  return { virtual, virtual_subtype };
}

function container(read: Read, list: List): (string | undefined)[] | undefined {
  const cgroups = read('/proc/1/cgroup');
  const manager = read('/run/systemd/container').trim();
  if (manager.startsWith('lxc') || cgroups.includes(':/lxc/')) return ['container', 'LXC'];
  if (manager === 'systemd-nspawn') return [manager];
  if (cgroups.includes(':/kubepods')) return ['container', 'kubernetes'];
  // Like Salt, this knows Docker by its control group alone, and not by /.dockerenv.
  if (/:\/(system\.slice\/)?docker/.test(cgroups)) return ['container', 'Docker'];
  const openvz = list('/proc/vz');
  if (!openvz.includes('veinfo')) return undefined;
  return [openvz.includes('version') ? 'openvzhn' : 'openvzve'];
}

function hypervisor(read: Read): (string | undefined)[] | undefined {
  const firmware = ['sys_vendor', 'product_name', 'bios_vendor']
    .map((file) => read(`/sys/class/dmi/id/${file}`).trim())
    .join(' ');
  const known = HYPERVISORS.find(([pattern]) => pattern.test(firmware));
  if (known) return [known[1], known[2]];
  if (read('/sys/hypervisor/type').startsWith('xen'))
    return ['xen', read('/proc/xen/capabilities').includes('control_d') ? 'Xen Dom0' : 'Xen PV DomU'];
  return undefined;
}
