// Serves files from folders on this machine, as the master and a masterless minion do.
import fs from 'node:fs/promises';
import path from 'node:path';
import { BrineError, codeOf, messageOf } from '../data/errors/errors.ts';
import { globMatcher, type Matcher } from '../data/patterns/glob.ts';
import { pythonRegex } from '../data/patterns/regex.ts';
import { compareText } from '../data/values/compare.ts';
import { confine, ConfinementError } from './confine.ts';
import type { FileSource, Tree } from './source.ts';

/**
 * This environment serves every name that has no folders of its own. In its folders' paths, the word is replaced by
 * that name.
 */
const ANY_ENVIRONMENT = '__env__';
const ABSENT = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'];

/** The configuration keys that hide files. */
export interface ServingRules {
  readonly file_ignore_regex?: readonly string[];
  readonly file_ignore_glob?: readonly string[];
  readonly fileserver_followsymlinks?: boolean;
  readonly fileserver_ignoresymlinks?: boolean;
}

/**
 * The files under `file_roots` or `pillar_roots`. The first folder that has a file serves it. As in Salt, symbolic
 * links are by default followed wherever they lead, but a requested path cannot itself climb out.
 */
export class Roots implements FileSource {
  readonly #roots: ReadonlyMap<string, readonly string[]>;
  readonly #ignored: readonly Matcher[];
  readonly #followsLinks: boolean;
  readonly #hidesLinks: boolean;

  constructor(roots: ReadonlyMap<string, readonly string[]>, rules: ServingRules = {}) {
    this.#roots = roots;
    const expressions = (rules.file_ignore_regex ?? []).map((pattern) => pythonRegex(pattern));
    this.#ignored = [
      ...expressions.map((expression) => (name: string) => name.search(expression) >= 0),
      ...(rules.file_ignore_glob ?? []).map((pattern) => globMatcher(pattern)),
    ];
    this.#followsLinks = rules.fileserver_followsymlinks ?? true;
    this.#hidesLinks = rules.fileserver_ignoresymlinks ?? false;
  }

  environments(): Promise<string[]> {
    return Promise.resolve([...this.#roots.keys()]);
  }

  async locate(relative: string, saltenv: string): Promise<string | undefined> {
    for (const root of this.#folders(saltenv)) {
      const file = within(root, relative, this.#followsLinks);
      if (file === undefined || this.#isIgnored(root, path.relative(root, file))) continue;
      if ((await ifPresent(this.#hidesLinks ? fs.lstat(file) : fs.stat(file)))?.isFile()) return file;
    }
    return undefined;
  }

  async mode(relative: string, saltenv: string): Promise<number | undefined> {
    const file = await this.locate(relative, saltenv);
    const stats = file === undefined ? undefined : await ifPresent(fs.stat(file));
    return stats && stats.mode & 0o7777;
  }

  async list(saltenv: string, prefix = ''): Promise<string[]> {
    return (await this.tree(saltenv, prefix)).files;
  }

  async tree(saltenv: string, prefix = ''): Promise<Tree> {
    const files = new Set<string>();
    const folders = new Set<string>();
    const links = new Map<string, string>();

    const walk = async (root: string, above: string, ancestors: readonly string[]): Promise<void> => {
      const real = await ifPresent(fs.realpath(path.join(root, above)));
      if (real === undefined || ancestors.includes(real)) return;
      const entries = await ifPresent(fs.readdir(real, { withFileTypes: true }), 'EACCES');
      for (const entry of entries ?? []) {
        const name = above + entry.name;
        const full = path.join(real, entry.name);
        const isLink = entry.isSymbolicLink();
        const isWanted = name.startsWith(prefix);
        if (!isWanted && !prefix.startsWith(`${name}/`)) continue;
        if (isLink && (this.#hidesLinks || within(root, name, this.#followsLinks) === undefined)) continue;
        const kind = isLink ? await ifPresent(fs.stat(full), 'EACCES') : entry;
        if (isWanted && !this.#isIgnored(root, name)) {
          const isFirst = !files.has(name) && !folders.has(name) && !links.has(name);
          const target = isLink && isFirst ? await ifPresent(fs.readlink(full)) : undefined;
          if (target !== undefined && staysInside(root, name, target)) links.set(name, target);
          if (kind?.isDirectory()) folders.add(name);
          else if (kind?.isFile()) files.add(name);
        }
        if (kind?.isDirectory() && (!isLink || this.#followsLinks)) await walk(root, `${name}/`, [...ancestors, real]);
      }
    };

    for (const root of this.#folders(saltenv)) await walk(root, '', []);
    return {
      files: [...files].sort(compareText),
      folders: [...folders].sort(compareText),
      links: new Map([...links].sort(([a], [b]) => compareText(a, b))),
    };
  }

  /**
   * Salt tries the patterns on the relative path in listings, and on the full one in requests. Either hides a file
   * here.
   */
  #isIgnored(root: string, name: string): boolean {
    return this.#ignored.some((matches) => matches(name) || matches(path.join(root, name)));
  }

  #folders(saltenv: string): readonly string[] {
    const own = this.#roots.get(saltenv);
    if (own) return own;
    // The name comes from outside and becomes part of a path, so it must be one plain segment.
    if (/^\.{0,2}$|[/\0]/.test(saltenv)) return [];
    return (this.#roots.get(ANY_ENVIRONMENT) ?? []).map((folder) => folder.replaceAll(ANY_ENVIRONMENT, () => saltenv));
  }
}

function within(root: string, relative: string, trustLinks: boolean): string | undefined {
  try {
    return confine(root, relative, { trustLinks });
  } catch (error) {
    if (error instanceof ConfinementError || codeOf(error) === 'ENAMETOOLONG') return undefined;
    throw error;
  }
}

function staysInside(root: string, link: string, target: string): boolean {
  return within(root, path.relative(root, path.resolve(root, path.dirname(link), target)), true) !== undefined;
}

/** Gives `undefined` if the file is absent. A listing also passes EACCES, to skip folders such as `lost+found`. */
async function ifPresent<T>(request: Promise<T>, ...alsoAbsent: string[]): Promise<T | undefined> {
  try {
    return await request;
  } catch (error) {
    if ([...ABSENT, ...alsoAbsent].includes(codeOf(error) ?? '')) return undefined;
    throw new BrineError(`Cannot read the file roots: ${messageOf(error)}`);
  }
}
