// The grains that describe the minion's own process.
import { userInfo } from 'node:os';
import type { Fields } from '../data/values/value.ts';
import type { Read } from './read.ts';

export function processGrains(read: Read, env: NodeJS.ProcessEnv): Fields {
  const uid = process.geteuid?.();
  const gid = process.getegid?.();
  const groups = read('/etc/group')
    .split('\n')
    .map((line) => line.split(':'));
  return {
    pid: process.pid,
    uid,
    gid,
    username: orNothing(() => userInfo().username) ?? String(uid),
    groupname: groups.find((fields) => fields[2] === String(gid))?.[0] ?? String(gid),
    cwd: orNothing(() => process.cwd()),
    path: env.PATH ?? '',
    systempath: (env.PATH ?? '').split(':'),
    shell: env.SHELL ?? '/bin/sh',
    locale_info: localeOf(env),
  };
}

/** Gives `undefined` if `ask` throws. A uid may have no account, and a working folder may have been deleted. */
function orNothing(ask: () => string): string | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

function localeOf(env: NodeJS.ProcessEnv): Fields {
  const [name = '', encoding = 'UTF-8'] = (env.LC_ALL || env.LC_CTYPE || env.LANG || 'C').replace(/@.*/, '').split('.');
  return {
    // Python takes the C locale for American English in UTF-8.
    defaultlanguage: ['C', 'POSIX'].includes(name) ? 'en_US' : name,
    defaultencoding: encoding.replace(/^utf-?8$/i, 'UTF-8'),
    detectedencoding: 'utf-8',
    timezone: zoneAbbreviation(),
  };
}

/**
 * Derives the abbreviation from the zone's full name in a date's text. Loading `Intl` would cost more than all other
 * grains together.
 */
function zoneAbbreviation(): string {
  const name = /\((.+)\)/.exec(new Date().toString())?.[1] ?? 'unknown';
  if (name === 'Coordinated Universal Time') return 'UTC';
  return name.includes(' ') ? name.replace(/(European|Africa) Standard/, '$1').replace(/[^A-Z]/g, '') : name;
}
