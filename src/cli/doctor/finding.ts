// Defines what `brine doctor` reports, and holds the checks that apply to both a master and a minion.
import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../data/errors/errors.ts';

export interface Finding {
  readonly check: string;
  readonly level: 'ok' | 'warn' | 'FAIL';
  readonly text: string;
  /** What the operator should do about the finding. */
  readonly advice?: string;
}

export const ok = (check: string, text: string): Finding => ({ check, level: 'ok', text });
export const warning = (check: string, text: string, advice: string): Finding => ({
  check,
  level: 'warn',
  text,
  advice,
});
export const fault = (check: string, error: unknown, advice: string): Finding => ({
  check,
  level: 'FAIL',
  text: messageOf(error),
  advice,
});

/** A smaller difference between two clocks is not reported. */
const SKEW_SECONDS = 2;
const FULL_DISK_BYTES = 1024 * 1024;
const LOW_DISK_BYTES = 256 * 1024 * 1024;

export function checkConfig<C>(load: (warn: (message: string) => void) => C): { config?: C; findings: Finding[] } {
  const findings: Finding[] = [];
  try {
    const config = load((message) =>
      findings.push(warning('configuration', message, 'Correct or remove the key, unless your templates read it.')),
    );
    return {
      config,
      findings: findings.length > 0 ? findings : [ok('configuration', 'It reads without a warning.')],
    };
  } catch (error) {
    return { findings: [fault('configuration', error, 'Correct that line.')] };
  }
}

/** Checks that the secrets and data are open to this user and to no other, and that their disks have room. */
export function checkFolders(config: { pki_dir: string; data_dir: string; cachedir: string }): Finding[] {
  const { pki_dir, data_dir, cachedir } = config;
  try {
    const present = [pki_dir, data_dir].filter((folder) => fs.existsSync(folder));
    for (const folder of present) fs.accessSync(folder, fs.constants.R_OK | fs.constants.W_OK);
    const secrets = present.includes(pki_dir)
      ? fs.readdirSync(pki_dir).filter((name) => /^brine-.*\.json$|^nats-server\.key$|^minion\.pem$/.test(name))
      : [];
    const open = [
      ...secrets.map((name) => path.join(pki_dir, name)),
      ...present.filter((folder) => folder === data_dir),
    ].filter((each) => fs.statSync(each).mode & 0o077);
    const findings = open.map((each) =>
      fault('permissions', `Other users have access to ${each}.`, `Run: chmod go= ${each}`),
    );
    if (findings.length === 0) findings.push(ok('permissions', 'Only their owner can read the keys and the data.'));
    const byDisk = new Map([cachedir, data_dir].map((folder) => [fs.statSync(nearestExisting(folder)).dev, folder]));
    return [...findings, ...Array.from(byDisk.values(), checkDisk)];
  } catch (error) {
    return [
      fault('permissions', error, 'Run this as the user that the daemon runs as, and let that user own the folder.'),
    ];
  }
}

function nearestExisting(folder: string): string {
  return fs.existsSync(folder) ? folder : nearestExisting(path.dirname(folder));
}

function checkDisk(folder: string): Finding {
  const { bavail, bsize, files, ffree } = fs.statfsSync(nearestExisting(folder));
  const advice = `Make room for ${folder}.`;
  if (bavail * bsize < FULL_DISK_BYTES) return fault('disk', `The disk that holds ${folder} is full.`, advice);
  // A file system without a fixed number of inodes reports none at all.
  if (files > 0 && ffree === 0)
    return fault('disk', `The disk that holds ${folder} is full: it has no inodes left.`, advice);
  const free = `${Math.floor((bavail * bsize) / 2 ** 20)} MiB are free for ${folder}.`;
  return bavail * bsize < LOW_DISK_BYTES ? warning('disk', free, advice) : ok('disk', free);
}

/** `twins` holds the master's message for each minion id that two machines are using. */
export function checkTwins(twins: readonly string[]): Finding[] {
  if (twins.length === 0) return [ok('twin', 'No second machine has asked for the same id in the last minute.')];
  const advice = 'Stop one of them, or give it an id of its own and delete its key and its data_dir.';
  return twins.map((twin) => fault('twin', twin, advice));
}

export function checkClock(other: string, offsetMs: number, consequence: string): Finding {
  const seconds = Math.round(Math.abs(offsetMs) / 1000);
  if (seconds < SKEW_SECONDS) return ok('clock', `It agrees with ${other}.`);
  return warning(
    'clock',
    `It is ${seconds} s ${offsetMs > 0 ? 'behind' : 'ahead of'} ${other}. ${consequence}`,
    'Run NTP on both.',
  );
}
