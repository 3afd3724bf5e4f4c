// Stores secrets in small versioned JSON files that only their owner may read.
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { checkFormat } from '../../data/schema/format-version.ts';
import { writeAtomic } from './atomic.ts';

const FORMAT = 1;

/**
 * Gives the named texts of a secrets file, or `undefined` if there is no such file. An absent `optional` one is empty.
 */
export function readSecrets<K extends string, O extends string = never>(
  file: string,
  names: readonly K[],
  optional: readonly O[] = [],
): Record<K | O, string> | undefined {
  let stored: Record<string, unknown>;
  try {
    stored = { ...(JSON.parse(fs.readFileSync(file, 'utf8')) as object) };
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    if (codeOf(error) === 'EACCES') throw new BrineError(`${file} cannot be read. Run this as the user who owns it.`);
    throw new BrineError(
      `${file} cannot be read: ${error instanceof SyntaxError ? 'it is damaged' : messageOf(error)}`,
    );
  }
  checkFormat(file, stored.format, FORMAT);
  for (const name of optional) stored[name] ??= '';
  const all = [...names, ...optional];
  const absent = all.find((name) => typeof stored[name] !== 'string');
  if (absent !== undefined) throw new BrineError(`${file} is damaged: it has no '${absent}'.`);
  return Object.fromEntries(all.map((name) => [name, stored[name]])) as Record<K | O, string>;
}

/** Creates a folder that only its owner may enter. Its parents get the usual mode, as they hold other things too. */
export function privateFolder(folder: string): void {
  fs.mkdirSync(path.dirname(folder), { recursive: true });
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
}

/** Creates the file, whole or not at all. If another process was first, its secrets stand and are returned. */
export function createSecrets<K extends string>(file: string, secrets: Record<K, string>): Record<K, string> {
  privateFolder(path.dirname(file));
  const temporary = `${file}.${randomUUID()}`;
  try {
    fs.writeFileSync(temporary, contentOf(secrets), { mode: 0o600, flush: true });
    fs.linkSync(temporary, file);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  } finally {
    fs.rmSync(temporary, { force: true });
  }
  return readSecrets(file, Object.keys(secrets) as K[]) ?? secrets;
}

/** Replaces the file in one step. It keeps its owner. */
export function replaceSecrets(file: string, secrets: Record<string, string>): Promise<void> {
  return writeAtomic(file, contentOf(secrets), { mode: 0o600 });
}

function contentOf(secrets: Record<string, string>): string {
  return `${JSON.stringify({ format: FORMAT, ...secrets }, null, 2)}\n`;
}
