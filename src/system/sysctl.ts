// Reads and sets kernel parameters, both those in force under /proc/sys and those that a file sets at boot.
import { constants, existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { BrineError, codeOf, messageOf } from '../data/errors/errors.ts';
import { writeAtomic } from './fs/atomic.ts';

const KERNEL = '/proc/sys';

/** A name has dots where its path has slashes, and slashes for the dots in, say, an interface's name. */
const swapSeparators = (name: string): string => name.replace(/[./]/g, (found) => (found === '.' ? '/' : '.'));

export function parameterPath(name: string): string {
  // As for sysctl(8), a name whose first separator is a slash is a path already.
  const path = /^[^.]*\//.test(name) ? name : swapSeparators(name);
  if (/[\s=\0]/.test(name) || path.split('/').some((part) => /^\.{0,2}$/.test(part)))
    throw new BrineError(`${JSON.stringify(name)} is not the name of a kernel parameter, such as vm.swappiness`);
  return join(KERNEL, path);
}

export const defaultConfig = (): string =>
  existsSync('/run/systemd/system') ? '/etc/sysctl.d/99-salt.conf' : '/etc/sysctl.conf';

/** The kernel separates the fields of a value with tabs, and people do with spaces. */
const fieldsOf = (value: string): string => value.trim().replace(/\s+/g, ' ');

async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await fs.readFile(file, 'utf8');
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new BrineError(`Cannot read ${file}: ${messageOf(error)}`);
  }
}

const unknown = (name: string): BrineError => new BrineError(`sysctl ${name} does not exist`);

export async function readParameter(name: string): Promise<string> {
  const value = await readIfPresent(parameterPath(name));
  if (value === undefined) throw unknown(name);
  return value.trimEnd();
}

/** Gives all the parameters that this user may read. */
export async function readParameters(folder = KERNEL): Promise<[string, string][]> {
  const found: [string, string][] = [];
  for (const entry of await fs.readdir(folder, { withFileTypes: true }).catch(() => [])) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) {
      found.push(...(await readParameters(path)));
      continue;
    }
    // Reading stat_refresh makes the kernel do work, and gives no value.
    if (entry.name === 'stat_refresh') continue;
    const value = await fs.readFile(path, 'utf8').catch(() => undefined);
    if (value !== undefined) found.push([swapSeparators(relative(KERNEL, path)), value.trimEnd()]);
  }
  return found;
}

function checkValue(name: string, value: string): void {
  if (/[\n\0]/.test(value.trim())) throw new BrineError(`The value of ${name} must be one line`);
}

export async function assignParameter(name: string, value: string): Promise<void> {
  checkValue(name, value);
  const path = parameterPath(name);
  try {
    await fs.writeFile(path, `${value.trim()}\n`, { flag: constants.O_WRONLY });
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? unknown(name) : new BrineError(`Cannot set ${name}: ${messageOf(error)}`);
  }
}

function settingIn(line: string): [string, string] | undefined {
  const [, name, value = ''] = /^([^#;=][^=]*)=(.*)$/s.exec(line.trim()) ?? [];
  return name === undefined ? undefined : [name.trim(), value.trim()];
}

export async function readConfig(file: string): Promise<Map<string, string> | undefined> {
  const lines = (await readIfPresent(file))?.split('\n');
  return lines && new Map(lines.map(settingIn).filter((setting) => setting !== undefined));
}

/** Gives the text of a configuration file in which each line for `name` has `value`. */
export function withSetting(content: string, name: string, value: string): string {
  const wanted = `${name} = ${value.trim()}`;
  const lines = content.split('\n');
  if (!lines.some((line) => settingIn(line)?.[0] === name))
    return `${content}${content === '' || content.endsWith('\n') ? '' : '\n'}${wanted}\n`;
  const isStale = ([key, old]: [string, string] = ['', '']): boolean =>
    key === name && fieldsOf(old) !== fieldsOf(value);
  return lines.map((line) => (isStale(settingIn(line)) ? wanted : line)).join('\n');
}

/** Gives the function that sets a value now and for every boot, or `undefined` if both are set already. */
export async function planPersist(
  name: string,
  value: string,
  file: string,
): Promise<(() => Promise<void>) | undefined> {
  checkValue(name, value);
  const live = await readIfPresent(parameterPath(name));
  const before = (await readIfPresent(file)) ?? '';
  const after = withSetting(before, name, value);
  const inForce = live !== undefined && fieldsOf(live) === fieldsOf(value);
  if (inForce && after === before) return undefined;
  return async () => {
    // The kernel is told first, so that a value which it refuses never reaches the file.
    if (!inForce) await assignParameter(name, value);
    if (after === before) return;
    try {
      await fs.mkdir(dirname(file), { recursive: true });
      await writeAtomic(file, after);
    } catch (error) {
      throw new BrineError(`Cannot write ${file}: ${messageOf(error)}`);
    }
  };
}
