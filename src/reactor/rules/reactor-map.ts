// Holds the `reactor:` map from tag globs to files, and finds the files for a tag.
import { expandGlob } from '../../config/expand-glob.ts';
import type { ReactorEntry } from '../../config/keys/reactor.ts';
import { SourceError } from '../../data/errors/errors.ts';
import { globMatcher, hasWildcards, type Matcher } from '../../data/patterns/glob.ts';
import type { FileSource } from '../../files/source.ts';
import { isSaltUrl, parseSaltUrl, saltUrl } from '../../files/url.ts';
import { TagIndex } from './tag-index.ts';

export interface ReactorFile {
  /** The file's path or salt:// URL. */
  readonly name: string;
  readonly path: string;
}

export class ReactorMap {
  readonly #rules: (ReactorEntry & { matches: Matcher })[];
  readonly #index: TagIndex;

  constructor(entries: readonly ReactorEntry[]) {
    this.#rules = entries.map(({ tag, files }) => ({ tag, files, matches: globMatcher(tag) }));
    this.#index = new TagIndex(entries.map(({ tag }) => tag));
  }

  matching(tag: string): ReactorEntry[] {
    const found: ReactorEntry[] = [];
    for (const position of this.#index.candidates(tag)) {
      const rule = this.#rules[position];
      if (rule?.matches(tag)) found.push(rule);
    }
    return found;
  }

  /** Gives the files of every rule that matches, as the configuration names them. */
  referencesFor(tag: string): string[] {
    return [...new Set(this.matching(tag).flatMap(({ files }) => files))];
  }
}

/** Gives the files that a path, a glob or a salt:// URL stands for. It is an error if there is none. */
export async function resolveReference(reference: string, source: FileSource): Promise<ReactorFile[]> {
  const files = isSaltUrl(reference) ? await servedFiles(reference, source) : localFiles(reference);
  if (files.length === 0) throw new SourceError('there is no such file', reference);
  return files;
}

function localFiles(pattern: string): ReactorFile[] {
  const paths = hasWildcards(pattern) ? expandGlob(pattern) : [pattern];
  return paths.map((path) => ({ name: path, path }));
}

async function servedFiles(url: string, source: FileSource): Promise<ReactorFile[]> {
  const { path: pattern, saltenv } = parseSaltUrl(url);
  const environment = saltenv ?? 'base';
  const paths = hasWildcards(pattern) ? (await source.list(environment)).filter(globMatcher(pattern)) : [pattern];
  const files: ReactorFile[] = [];
  for (const relative of paths) {
    const path = await source.locate(relative, environment);
    if (path !== undefined) files.push({ name: saltUrl(relative, saltenv), path });
  }
  return files;
}
