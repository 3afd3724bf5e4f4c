// Reads Salt's `source_hash`, which is either a hash or the address of a file that lists hashes.
import fs from 'node:fs';
import { BrineError } from '../data/errors/errors.ts';
import { type Fetcher, type FetchOptions, fetchSource, shownSource } from './fetch.ts';

const MAX_LIST_BYTES = 16 * 1024 * 1024;

const ALGORITHMS = new Map([
  [32, 'md5'],
  [40, 'sha1'],
  [56, 'sha224'],
  [64, 'sha256'],
  [96, 'sha384'],
  [128, 'sha512'],
]);

export interface Checksum {
  readonly algorithm: string;
  readonly hex: string;
}

/** Reads `sha256=<hex>`, or bare digits, whose number tells the algorithm. */
export function parseChecksum(given: string): Checksum | undefined {
  const [, named, hex = ''] = /^(?:(\w+)[=:])?([0-9a-f]+)$/.exec(given.trim().toLowerCase()) ?? [];
  const algorithm = ALGORITHMS.get(hex.length);
  return algorithm && (named ?? algorithm) === algorithm ? { algorithm, hex } : undefined;
}

/** Gives the hash on the line of the first of `names` that the list has, or else the list's first hash. */
export function pickChecksum(list: string, names: readonly string[]): Checksum | undefined {
  const lines = list.split('\n').flatMap((line) => {
    const words = line.split(/[\s()=]+/);
    const checksum = words.map(parseChecksum).find(Boolean);
    return checksum ? [{ checksum, padded: ` ${line.replace(/[\s()*]/g, ' ')} ` }] : [];
  });
  for (const name of names) {
    for (const before of [' ', '/']) {
      const line = lines.find(({ padded }) => padded.includes(`${before}${name} `));
      if (line) return line.checksum;
    }
  }
  return lines[0]?.checksum;
}

export async function resolveChecksum(
  sourceHash: string,
  names: readonly string[],
  fetcher: Fetcher,
  options: FetchOptions = {},
): Promise<Checksum> {
  if (!/^(\/|\w+:\/\/)/.test(sourceHash)) {
    const checksum = parseChecksum(sourceHash);
    if (checksum) return checksum;
    throw new BrineError(
      `'source_hash' must be a hash (${[...ALGORITHMS.values()].join(', ')}) of the right length, or the path or URL of a file that holds one`,
    );
  }
  const file = await fetchSource(sourceHash, fetcher, options);
  const shown = `The source_hash file ${shownSource(sourceHash)}`;
  if (file === undefined) throw new BrineError(`${shown} was not found`);
  if (fs.statSync(file).size > MAX_LIST_BYTES) throw new BrineError(`${shown} is too large for a list of hashes`);
  const checksum = pickChecksum(fs.readFileSync(file, 'utf8'), names);
  if (!checksum) throw new BrineError(`${shown} holds no hash`);
  return checksum;
}
