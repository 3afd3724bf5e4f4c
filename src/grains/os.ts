// The grains for the distribution and its release, from os-release, with the names that Salt uses.
import { type Fields, tuple } from '../data/values/value.ts';
import type { Read } from './read.ts';

/** Salt's `os` by the ID of os-release, where it is not the NAME without "Linux". */
const OS_NAMES = new Map([
  ['rhel', 'RedHat'],
  ['ol', 'OEL'],
  ['amzn', 'Amazon'],
  ['sles', 'SUSE'],
  ['sles_sap', 'SUSE'],
  ['opensuse-leap', 'SUSE'],
  ['opensuse-tumbleweed', 'SUSE'],
  ['archarm', 'Arch ARM'],
  ['pop', 'Pop'],
  ['neon', 'KDE neon'],
  ['cloudlinux', 'CloudLinux'],
  ['linuxmint', 'Mint'],
  ['manjaro', 'Manjaro'],
  ['alinux', 'Alinux'],
  ['scientific', 'ScientificLinux'],
  ['almalinux', 'AlmaLinux'],
]);

/** Salt's `os_family` by an ID, or by a word of ID_LIKE. */
const FAMILIES: [RegExp, string][] = [
  [/^(debian|ubuntu)$/, 'Debian'],
  [/^(rhel|fedora|centos|amzn|photon|ol|alinux)$/, 'RedHat'],
  [/^(sles|suse|opensuse)/, 'Suse'],
  [/^arch$/, 'Arch'],
  [/^gentoo$/, 'Gentoo'],
];

/** Debian's name for the architecture, by Node's. The kernel's may differ from that of the installed system. */
const DEBIAN_ARCHITECTURES = new Map([
  ['x64', 'amd64'],
  ['ia32', 'i386'],
  ['arm', 'armhf'],
  ['ppc64', 'ppc64el'],
]);

export function osGrains(read: Read, machine: { kernel: string; cpuarch: string; nodeArch: string }): Fields {
  const release = parseRelease(read('/etc/os-release') || read('/usr/lib/os-release'));
  const id = release.get('ID') ?? '';
  const osfullname = (release.get('NAME') ?? machine.kernel).replace(/^openSUSE (?=Leap)/, '');
  const os = OS_NAMES.get(id) ?? (osfullname.replace(/\b(GNU\/)?Linux\b/i, '').trim() || osfullname);
  const kin = [id, ...(release.get('ID_LIKE') ?? '').split(' ')];
  const os_family = FAMILIES.find(([pattern]) => kin.some((each) => pattern.test(each)))?.[1] ?? os;
  // The os-release of CentOS holds only the major version.
  const centos = id === 'centos' ? /\d[\d.]*/.exec(read('/etc/centos-release'))?.[0] : undefined;
  const osrelease = centos ?? release.get('VERSION_ID') ?? '';
  const parts = osrelease.split('.').map((part) => (/^\d+$/.test(part) ? Number(part) : part));
  const [major] = parts;
  const nickname = ['almalinux', 'rocky'].includes(id) ? /\((.+)\)/.exec(release.get('VERSION') ?? '')?.[1] : undefined;
  const oscodename = release.get('VERSION_CODENAME') || nickname || (release.get('PRETTY_NAME') ?? '');
  const lsb = parseRelease(read('/etc/lsb-release'));
  const fingerName = ['Debian', 'Raspbian'].includes(os) ? os : osfullname;
  const fingerRelease = ['Ubuntu', 'Pop'].includes(os) ? osrelease : major;
  return {
    os,
    os_family,
    osfullname,
    oscodename,
    osrelease,
    osrelease_info: tuple(parts),
    osmajorrelease: typeof major === 'number' ? major : undefined,
    osfinger: `${fingerName}-${fingerRelease}`,
    osarch: os_family === 'Debian' ? (DEBIAN_ARCHITECTURES.get(machine.nodeArch) ?? machine.nodeArch) : machine.cpuarch,
    lsb_distrib_id: lsb.get('DISTRIB_ID') ?? release.get('NAME'),
    lsb_distrib_release: lsb.get('DISTRIB_RELEASE') ?? release.get('VERSION_ID'),
    lsb_distrib_codename: lsb.get('DISTRIB_CODENAME') ?? oscodename,
    lsb_distrib_description: lsb.get('DISTRIB_DESCRIPTION'),
  };
}

function parseRelease(content: string): Map<string, string> {
  const lines = content.matchAll(/^(\w+)=(["']?)(.*)\2[ \t]*$/gm);
  return new Map(Array.from(lines, ([, name = '', , value = '']) => [name, value.replace(/\\(.)/g, '$1')]));
}
