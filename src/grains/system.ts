// The grains for the kernel's parameters, SELinux and systemd.
import { type Fields, tuple, type Value } from '../data/values/value.ts';
import type { List, Read } from './read.ts';

export function systemGrains(read: Read, list: List): Fields {
  return {
    kernelparams: kernelParameters(read('/proc/cmdline')),
    selinux: selinux(read),
    systemd: systemd(list),
    ps: 'ps -efHww',
  };
}

/** As in Salt, a parameter with more than one `=` has no value. */
function kernelParameters(line: string): Value[] {
  return (line.match(/(?:[^\s"]|"[^"]*")+/g) ?? []).map((word) => {
    const [name = '', value = null, ...more] = word.replaceAll('"', '').split('=');
    return tuple([name, more.length === 0 ? value : null]);
  });
}

function selinux(read: Read): Fields | undefined {
  const enforce = read('/sys/fs/selinux/enforce').trim();
  if (enforce !== '') return { enabled: true, enforced: enforce === '1' ? 'Enforcing' : 'Permissive' };
  return read('/etc/selinux/config') === '' ? undefined : { enabled: false, enforced: 'Disabled' };
}

/** The version is in the name of systemd's private library, so no process is needed. */
function systemd(list: List): Fields | undefined {
  const multiarch = list('/usr/lib')
    .filter((name) => name.includes('-linux-'))
    .map((name) => `/usr/lib/${name}`);
  for (const folder of ['/usr/lib64', ...multiarch, '/usr/lib', '/lib']) {
    const version = /libsystemd-shared-(\d+)/.exec(list(`${folder}/systemd`).join())?.[1];
    if (version) return { version };
  }
  return undefined;
}
