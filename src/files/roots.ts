import fs from 'node:fs/promises';
import path from 'node:path';
import { compareText } from '../data/compare.ts';
import { BrineError, codeOf, messageOf } from '../data/errors.ts';
import { confine, ConfinementError } from './confine.ts';
import type { FileSource } from './source.ts';

/** The environment that serves every name without folders of its own. In its folders, the word stands for that name. */
const ANY_ENVIRONMENT = '__env__';
const ABSENT = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'];

/**
 * The files under `file_roots` or `pillar_roots`. The first folder that has a file serves it. As in Salt, symbolic links
 * are followed wherever they lead, but a requested path cannot itself climb out.
 */
export class Roots implements FileSource {
  readonly #roots: ReadonlyMap<string, readonly string[]>;

  constructor(roots: ReadonlyMap<string, readonly string[]>) {
    this.#roots = roots;
  }

  environments(): Promise<string[]> {
    return Promise.resolve([...this.#roots.keys()]);
  }

  async locate(relative: string, saltenv: string): Promise<string | undefined> {
    try {
      for (const folder of this.#folders(saltenv)) {
        const file = confine(folder, relative, { trustLinks: true });
        if ((await ifPresent(fs.stat(file)))?.isFile()) return file;
      }
    } catch (error) {
      if (!(error instanceof ConfinementError)) throw error;
    }
    return undefined;
  }

  async list(saltenv: string, prefix = ''): Promise<string[]> {
    const found = new Set<string>();

    async function walk(folder: string, above: string, ancestors: readonly string[]): Promise<void> {
      const real = await ifPresent(fs.realpath(folder));
      if (real === undefined || ancestors.includes(real)) return;
      for (const entry of (await ifPresent(fs.readdir(real, { withFileTypes: true }), 'EACCES')) ?? []) {
        const [name, full] = [above + entry.name, path.join(real, entry.name)];
        if (!name.startsWith(prefix) && !prefix.startsWith(`${name}/`)) continue;
        const kind = entry.isSymbolicLink() ? await ifPresent(fs.stat(full), 'EACCES') : entry;
        if (kind?.isDirectory()) await walk(full, `${name}/`, [...ancestors, real]);
        else if (kind?.isFile() && name.startsWith(prefix)) found.add(name);
      }
    }

    for (const folder of this.#folders(saltenv)) await walk(folder, '', []);
    return [...found].sort(compareText);
  }

  #folders(saltenv: string): readonly string[] {
    const own = this.#roots.get(saltenv);
    if (own) return own;
    // The name comes from outside and becomes part of a path, so it must be one plain segment.
    if (/^\.{0,2}$|[/\0]/.test(saltenv)) return [];
    return (this.#roots.get(ANY_ENVIRONMENT) ?? []).map((folder) => folder.replaceAll(ANY_ENVIRONMENT, () => saltenv));
  }
}

/** A listing passes over what it may not read, such as `lost+found`; a request for one file says why it failed. */
async function ifPresent<T>(request: Promise<T>, ...alsoAbsent: string[]): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if ([...ABSENT, ...alsoAbsent].includes(codeOf(error) ?? '')) return undefined;
    throw new BrineError(`Cannot read the file roots: ${messageOf(error)}`);
  }
}
