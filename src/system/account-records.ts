// The raw entries of the user and group databases.
import { readFile } from 'node:fs/promises';
import { run, which } from './process.ts';

/** The fields of one entry, found by name or id; none if there is no such entry. */
export async function accountRecord(database: 'passwd' | 'group', key: string | number): Promise<string[]> {
  const getent = which('getent');
  const lines = getent
    ? (await run([getent, '--', database, `${key}`])).stdout
    : await readFile(`/etc/${database}`, 'utf8');
  const entries = lines.split('\n').map((line) => line.split(':'));
  return entries.find(([name, , id]) => id !== undefined && (name === `${key}` || id === `${key}`)) ?? [];
}

/** An id without an entry stands for itself, as in Salt. */
export async function accountName(database: 'passwd' | 'group', id: number): Promise<string | number> {
  return (await accountRecord(database, id))[0] ?? id;
}
