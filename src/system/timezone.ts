// Reads and sets the machine's time zone, which is the link /etc/localtime, and whether its hardware clock keeps UTC.
import { randomBytes } from 'node:crypto';
import { existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import { writeAtomic } from './fs/atomic.ts';
import { entryAt, pathExists } from './fs/entries.ts';
import { failureText, runServiceTool } from './service/provider.ts';

const ZONES = '/usr/share/zoneinfo';
const LOCALTIME = '/etc/localtime';
const NAME_FILE = '/etc/timezone';

export type HardwareClock = 'UTC' | 'localtime';

async function contentOf(file: string): Promise<Buffer | undefined> {
  return entryAt(file, true)?.isFile() ? fs.readFile(file) : undefined;
}

async function rulesOf(zone: string): Promise<Buffer> {
  const rules = /^[\w+-]+(\/[\w+-]+)*$/.test(zone) ? await contentOf(`${ZONES}/${zone}`) : undefined;
  if (rules?.subarray(0, 4).toString() === 'TZif') return rules;
  throw new BrineError(`There is no time zone '${zone}' in ${ZONES}. Check the name, and that tzdata is installed.`);
}

export async function currentZone(): Promise<string> {
  const link = await fs.readlink(LOCALTIME).catch(() => '');
  const zone = /zoneinfo\/(.+)/.exec(link)?.[1] ?? (await contentOf(NAME_FILE))?.toString().trim();
  if (zone) return zone;
  if (!pathExists(LOCALTIME)) return 'UTC';
  throw new BrineError(
    `The time zone has no name: ${LOCALTIME} is not a link into ${ZONES}, and there is no ${NAME_FILE}`,
  );
}

/** Compares the rules, so that another name of the same zone counts. */
export async function isZone(zone: string): Promise<boolean> {
  const rules = await rulesOf(zone);
  return (await contentOf(LOCALTIME))?.equals(rules) ?? false;
}

export async function setZone(zone: string): Promise<void> {
  await rulesOf(zone);
  const link = `/etc/.brine-${randomBytes(8).toString('hex')}.tmp`;
  try {
    await fs.symlink(`${ZONES}/${zone}`, link);
    await fs.rename(link, LOCALTIME);
    if (existsSync(NAME_FILE)) await writeAtomic(NAME_FILE, `${zone}\n`);
  } catch (error) {
    await fs.rm(link, { force: true });
    throw new BrineError(`Cannot set the time zone: ${messageOf(error)}`);
  }
}

export async function hardwareClock(): Promise<HardwareClock> {
  return (await contentOf('/etc/adjtime'))?.toString().split('\n')[2]?.trim() === 'LOCAL' ? 'localtime' : 'UTC';
}

export async function setHardwareClock(clock: HardwareClock, signal: AbortSignal): Promise<void> {
  const argv = existsSync('/run/systemd/system')
    ? ['timedatectl', '--no-ask-password', 'set-local-rtc', String(clock === 'localtime')]
    : ['hwclock', '--systohc', `--${clock.toLowerCase()}`];
  const outcome = await runServiceTool(argv, signal);
  if (outcome.retcode !== 0) throw new BrineError(`Cannot set the hardware clock to ${clock}: ${failureText(outcome)}`);
}
