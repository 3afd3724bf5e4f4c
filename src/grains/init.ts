// Detects the init system.
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Read } from './read.ts';

/** Gives Salt's `init` grain, which names the init system that is running, whatever else is installed. */
export function initSystem(read: Read): string {
  if (existsSync('/run/systemd/system')) return 'systemd';
  const words = read('/proc/1/cmdline')
    .split('\0')
    .map((word) => basename(word));
  const supervisor = ['supervisord', 'dumb-init', 'tini', 'runit'].find((name) => words.includes(name));
  if (supervisor) return supervisor;
  return /^init\b/.test(words[0] ?? '') && existsSync('/run/initctl') ? 'sysvinit' : 'unknown';
}
