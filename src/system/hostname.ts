// Renames this machine.
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import os from 'node:os';
import { writeAtomic } from './fs/atomic.ts';
import { toolOutput } from './process/tool.ts';
import { which } from './process/which.ts';

/**
 * Replaces a name in a hosts file, and keeps its comments and layout. `localhost` is never replaced, even if it was the
 * machine's name.
 */
export function renameInHosts(hosts: string, old: string, name: string): string {
  if (/^localhost(\.|$)/.test(old)) return hosts;
  return hosts.replace(/#.*|[^\s#]+/g, (word) => (word === old ? name : word));
}

export async function setHostname(name: string, signal: AbortSignal): Promise<void> {
  const old = os.hostname();
  if (existsSync('/run/systemd/system') && existsSync('/run/dbus/system_bus_socket') && which('hostnamectl')) {
    await toolOutput(['hostnamectl', 'set-hostname', name], signal);
  } else {
    await toolOutput(['hostname', name], signal);
    await writeAtomic('/etc/hostname', `${name}\n`);
  }
  await edit('/etc/hosts', (hosts) => renameInHosts(hosts, old, name));
  await edit('/etc/sysconfig/network', (settings) => settings.replace(/^HOSTNAME=.*/m, `HOSTNAME=${name}`));
}

async function edit(file: string, change: (content: string) => string): Promise<void> {
  if (!existsSync(file)) return;
  const before = await readFile(file, 'latin1');
  const after = change(before);
  if (after !== before) await writeAtomic(file, Buffer.from(after, 'latin1'));
}
