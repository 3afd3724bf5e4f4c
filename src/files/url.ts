// Reads and writes `salt://` URLs.
import { BrineError } from '../data/errors/errors.ts';

const SCHEME = 'salt://';

export interface SaltUrl {
  readonly path: string;
  /** The environment, if the URL names one. */
  readonly saltenv: string | undefined;
}

export const isSaltUrl = (text: string): boolean => text.startsWith(SCHEME);

/** Splits `salt://path?saltenv=name`. Nothing is percent-decoded, and any other `?` or `#` belongs to the path. */
export function parseSaltUrl(url: string): SaltUrl {
  if (!isSaltUrl(url)) throw new BrineError(`'${url}' is not a ${SCHEME} URL`);
  // Salt drops the retired `?env=` with all that follows it. A leading `|` is Salt's escape mark, not part of the path.
  const [resource = '', retired] = url.slice(SCHEME.length).replace(/^\|/, '').split('?env=');
  const [path = '', saltenv] = retired === undefined ? resource.split(/\?saltenv=(.*)/s) : [resource];
  return { path, saltenv: saltenv || undefined };
}

export function saltUrl(path: string, saltenv?: string): string {
  return `${SCHEME}${path}${saltenv ? `?saltenv=${saltenv}` : ''}`;
}
