// The kernel's reports on memory and processors.
import { readFile } from 'node:fs/promises';

/** The `name: value` lines of a file such as /proc/meminfo. Of several with one name, the last counts. */
export async function readProcFields(file: string): Promise<Map<string, string>> {
  const lines = (await readFile(file, 'utf8')).matchAll(/^([^:\n]+):(.*)$/gm);
  return new Map(Array.from(lines, ([, name = '', value = '']) => [name.trim(), value.trim()]));
}

/** Over 1, 5 and 15 minutes. */
export async function loadAverages(): Promise<[number, number, number]> {
  const [one = 0, five = 0, fifteen = 0] = (await readFile('/proc/loadavg', 'utf8')).split(' ').map(Number);
  return [one, five, fifteen];
}
