// Reads the raw entries of the user and group databases.
import { readFile } from 'node:fs/promises';
import { BrineError } from '../../data/errors/errors.ts';
import { run, which } from '../process/run.ts';

type Database = 'passwd' | 'group';

/** The exit status with which getent says that there is no such entry. */
const NOT_FOUND = 2;

/** Gives the fields of the entries for `keys`, or of all entries. On a machine without getent it always gives all. */
export async function readRecords(database: Database, ...keys: string[]): Promise<string[][]> {
  const getent = which('getent');
  const lines = getent ? await lookUp(getent, database, keys) : await readFile(`/etc/${database}`, 'utf8');
  return lines.split('\n').map((line) => line.split(':'));
}

async function lookUp(getent: string, database: Database, keys: readonly string[]): Promise<string> {
  const { retcode, stdout, stderr } = await run([getent, '--', database, ...keys]);
  if (retcode === 0 || retcode === NOT_FOUND) return stdout;
  throw new BrineError(
    `Cannot read the ${database} database: ${stderr.trim() || `getent ended with status ${retcode}`}`,
  );
}

/** Gives the fields of one entry, found by name or id, or an empty list if there is no such entry. */
export async function accountRecord(database: Database, key: string | number): Promise<string[]> {
  const entries = await readRecords(database, `${key}`);
  return entries.find(([name, , id]) => id !== undefined && (name === `${key}` || id === `${key}`)) ?? [];
}

/** Gives the name for an id. As in Salt, an id without an entry stands for itself. */
export async function accountName(database: Database, id: number): Promise<string | number> {
  return (await accountRecord(database, id))[0] ?? id;
}
