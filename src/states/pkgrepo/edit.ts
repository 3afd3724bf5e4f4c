// What apt's and dnf's repositories have in common: files in a folder, and edits to them.
import fs from 'node:fs/promises';
import path from 'node:path';
import { codeOf } from '../../data/errors/errors.ts';
import { equals } from '../../data/values/compare.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';

/** Text by path. */
export type Files = ReadonlyMap<string, string>;

export interface Edit {
  /** New contents by path. Empty text removes the file. */
  readonly writes: Map<string, string | Uint8Array>;
  readonly changes: Dict;
}

export const noEdit = (): Edit => ({ writes: new Map(), changes: new Map() });
export const linesOf = (text = ''): string[] => (text === '' ? [] : text.replace(/\n$/, '').split('\n'));
export const textOf = (lines: readonly string[]): string => lines.map((line) => `${line}\n`).join('');

export function ifMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}

/** The files of a folder that end in `suffix`, and those of `others` that exist. */
export async function readFiles(folder: string, suffix: string, others: readonly string[] = []): Promise<Files> {
  const names = (await fs.readdir(folder).catch(ifMissing)) ?? [];
  const inside = names
    .filter((name) => name.endsWith(suffix))
    .sort()
    .map((name) => path.join(folder, name));
  const files = new Map<string, string>();
  for (const file of [...others, ...inside]) {
    const text = await fs.readFile(file, 'utf8').catch(ifMissing);
    if (text !== undefined) files.set(file, text);
  }
  return files;
}

/** The old and new value of each of the wanted settings that differs. */
export function changedSettings(current: Dict, wanted: Dict): Dict {
  const changed = [...wanted].filter(([key, value]) => !equals(current.get(key) ?? null, value));
  return new Map(changed.map(([key, value]) => [key, dict({ old: current.get(key) ?? null, new: value })]));
}

export async function applyEdit({ writes }: Edit): Promise<void> {
  for (const [file, content] of writes) {
    if (content === '') {
      await fs.rm(file, { force: true });
      continue;
    }
    await fs.mkdir(path.dirname(file), { recursive: true, mode: 0o755 });
    // A new file is readable by all, because apt reads keys as an ordinary user. An existing file keeps its mode, since
    // it may hold a password.
    await writeAtomic(file, content, (await fs.stat(file).catch(ifMissing)) ? {} : { mode: 0o644 });
  }
}
