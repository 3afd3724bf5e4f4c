// Turns whatever a `source` may name into a file on this machine.
import fs from 'node:fs/promises';
import path from 'node:path';
import { BrineError, codeOf, messageOf } from '../data/errors/errors.ts';
import { store } from './cache.ts';
import { confine } from './confine.ts';
import { hashBytes } from './digest.ts';
import { type HttpOptions, openUrl } from './http/download.ts';
import type { FileSource } from './source.ts';
import { isSaltUrl, parseSaltUrl } from './url.ts';

/** What a fetch needs. The context of an execution function has these members. */
export interface Fetcher {
  readonly files: FileSource;
  readonly saltenv: string;
  readonly signal: AbortSignal;
  readonly config: { readonly cachedir: string };
}

export interface FetchOptions extends Omit<HttpOptions, 'signal'> {
  /** The environment for a salt:// URL that names none. */
  readonly saltenv?: string | null;
}

export const isWebUrl = (source: string): boolean => /^https?:\/\//i.test(source);

/** Gives a source as messages may show it, without the password or token that a web address can hold. */
export function shownSource(source: string): string {
  return isSaltUrl(source) ? source : source.replace(/^(\w+:\/\/)(?:[^/]*@)?([^?#]*).*/s, '$1$2');
}

/**
 * Gives the local file for a salt://, file://, http:// or https:// URL or an absolute path. The caller must not change
 * it. Gives `undefined` if the roots or this machine have no such file. A download that fails is an error.
 */
export async function fetchSource(
  source: string,
  { files, saltenv, signal, config }: Fetcher,
  options: FetchOptions = {},
): Promise<string | undefined> {
  signal.throwIfAborted();
  if (isSaltUrl(source)) {
    const url = parseSaltUrl(source);
    return files.locate(url.path, url.saltenv ?? options.saltenv ?? saltenv);
  }
  if (!isWebUrl(source)) return localFile(source);
  try {
    const file = downloadPath(config.cachedir, source);
    const body = await openUrl(new URL(source), { ...options, signal });
    await store(config.cachedir, file, body).finally(() => body.destroy());
    return file;
  } catch (error) {
    throw new BrineError(`Cannot download ${shownSource(source)}: ${messageOf(error)}`);
  }
}

/**
 * Gives the path at which a download is kept. It keeps its file name, by which archives and packages are told apart.
 */
export function downloadPath(cachedir: string, source: string): string {
  const { href, pathname } = new URL(source);
  const folder = path.join(cachedir, 'extrn_files', hashBytes(Buffer.from(href)).slice(0, 32));
  return confine(folder, path.basename(pathname).slice(-200) || 'index');
}

async function localFile(source: string): Promise<string | undefined> {
  const file = source.replace(/^file:\/\//, '');
  if (!path.isAbsolute(file))
    throw new BrineError(
      `The source '${shownSource(source)}' must be an absolute path, or a salt://, file://, http:// or https:// URL`,
    );
  try {
    return (await fs.stat(file)).isFile() ? file : undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return undefined;
    throw new BrineError(`Cannot read ${file}: ${messageOf(error)}`);
  }
}
