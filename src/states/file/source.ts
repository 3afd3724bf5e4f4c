// Chooses, fetches and verifies the `source` of a managed file.
import fs from 'node:fs';
import { basename } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, flag, oneOrMany, optional, param, text, type Type } from '../../data/schema/types.ts';
import { isDict, isTruthy } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { type Checksum, resolveChecksum } from '../../files/checksum.ts';
import { hashFile } from '../../files/digest.ts';
import { downloadPath, fetchSource, isWebUrl, shownSource } from '../../files/fetch.ts';
import { isSaltUrl, parseSaltUrl } from '../../files/url.ts';
import { entryAt } from '../../system/fs/entries.ts';
import { modeBits } from '../../system/fs/permissions.ts';

interface Candidate {
  readonly url: string;
  readonly hash?: string;
}

const candidate: Type<Candidate> = {
  expects: 'a path or URL, or a mapping from one to its hash',
  convert(value) {
    if (typeof value === 'string') return { url: value };
    const [url, hash] = (isDict(value) && value.size === 1 && [...value][0]) || [];
    return typeof url === 'string' ? { url, hash: isTruthy(hash) ? text.convert(hash ?? null) : undefined } : undefined;
  },
};

export const SOURCE_PARAMS = {
  source: param(
    optional(oneOrMany(candidate)),
    'Where the content comes from: a `salt://` or web URL, or a path. Of a list, the first that exists is used.',
  ),
  source_hash: param(
    optional(oneOrMany(text)),
    "The source's hash, or the URL of a file of hashes. A web source needs it, and a `salt://` one ignores it.",
  ),
  source_hash_name: param(
    optional(text),
    'The name to look up in a file of hashes, before those of the target and the source.',
  ),
  keep_source: param(flag(true), "Keep a download in the minion's cache."),
  skip_verify: param(flag(false), 'Use a source without checking its hash.'),
  verify_ssl: param(flag(true), 'Check the certificate of an https server.'),
};

type SourceOptions = Checked<typeof SOURCE_PARAMS>;

export interface Source {
  readonly url: string;
  /** Where its content is on this machine. */
  readonly file: string;
}

/**
 * The first source that exists. `destination` is the managed file; `reusable` says that it may stand in for a download
 * whose hash it has.
 */
export async function chooseSource(
  options: SourceOptions,
  destination: { path: string; reusable: boolean },
  context: StateContext,
): Promise<Source> {
  const candidates = options.source ?? [];
  const hashes = options.source_hash ?? [];
  if (hashes.length > 1 && hashes.length !== candidates.length)
    throw new BrineError("A list in 'source_hash' must have one hash for each source");
  const fetching = { verifySsl: options.verify_ssl };
  const faults: string[] = [];
  for (const [index, { url, hash = hashes[index] ?? hashes[0] }] of candidates.entries()) {
    let checksum: Checksum | undefined;
    // A salt:// file comes from the master over TLS, so it needs no hash.
    if (hash && !options.skip_verify && !isSaltUrl(url)) {
      const names = [options.source_hash_name ?? [], basename(destination.path), basename(shownSource(url))].flat();
      checksum = await resolveChecksum(hash, names, context, fetching);
    }
    if (isWebUrl(url)) {
      if (!checksum && !options.skip_verify)
        throw new BrineError(`Cannot verify ${shownSource(url)}: give its source_hash, or set skip_verify: True`);
      const copies = [...(destination.reusable ? [destination.path] : []), downloadPath(context.config.cachedir, url)];
      for (const file of copies) if (checksum && (await hasChecksum(file, checksum, context))) return { url, file };
    }
    const file = await fetchSource(url, context, fetching).catch((error: unknown) => {
      if (!isWebUrl(url) || !(error instanceof BrineError) || context.signal.aborted) throw error;
      return error;
    });
    if (typeof file === 'string') return verified({ url, file }, checksum, context);
    const place = isSaltUrl(url) ? ` in saltenv '${parseSaltUrl(url).saltenv ?? context.saltenv}'` : '';
    faults.push(file?.message ?? `Source file ${shownSource(url)} not found${place}`);
  }
  throw new BrineError(faults.length === 1 ? faults.join() : ['None of the sources was found:', ...faults].join('\n'));
}

async function hasChecksum(file: string, { algorithm, hex }: Checksum, { signal }: StateContext): Promise<boolean> {
  return entryAt(file, true)?.isFile() === true && (await hashFile(file, algorithm, signal)) === hex;
}

async function verified(source: Source, checksum: Checksum | undefined, context: StateContext): Promise<Source> {
  const actual = checksum && (await hashFile(source.file, checksum.algorithm, context.signal));
  if (actual === checksum?.hex) return source;
  forgetDownload(source, context);
  throw new BrineError(
    `The ${checksum?.algorithm} checksum of ${shownSource(source.url)} is ${actual}, but source_hash says ${checksum?.hex}`,
  );
}

export function forgetDownload({ url }: Source, { config }: StateContext): void {
  if (isWebUrl(url)) fs.rmSync(downloadPath(config.cachedir, url), { force: true });
}

/** Gives the mode that `mode: keep` copies. */
export async function modeOfSource({ url, file }: Source, context: StateContext): Promise<number | undefined> {
  if (isWebUrl(url)) throw new BrineError("'mode: keep' needs a salt:// or local source: a download has no mode");
  if (!isSaltUrl(url)) return modeBits(fs.statSync(file));
  const { path, saltenv = context.saltenv } = parseSaltUrl(url);
  return context.files.mode(path, saltenv);
}
