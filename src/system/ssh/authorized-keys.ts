// Parses and edits the lines of an authorized_keys file.
import { BrineError } from '../../data/errors/errors.ts';

export interface AuthorizedKey {
  /** The options as the file has them, separated by commas. */
  readonly options: string;
  readonly enc: string;
  /** The key in base64. Two lines with the same key are the same entry. */
  readonly key: string;
  readonly comment: string;
}

const LINE =
  /^(?:((?:[^\s"]|"(?:[^"\\]|\\.)*")+)[ \t]+)??((?:sk-)?(?:ssh|ecdsa)-[\w@.-]+)[ \t]+([\w+/=]+)(?:[ \t]+(.*))?$/;

export function parseKey(line: string): AuthorizedKey | undefined {
  const [, options = '', enc, key, comment = ''] = LINE.exec(line.trim()) ?? [];
  return enc && key && !options.startsWith('#') ? { options, enc, key, comment } : undefined;
}

/** Expands Salt's short names for key types. */
export function keyType(enc: string): string {
  if (['r', 'rsa'].includes(enc)) return 'ssh-rsa';
  if (['d', 'dsa', 'dss'].includes(enc)) return 'ssh-dss';
  if (['e', 'ecdsa'].includes(enc)) return 'ecdsa-sha2-nistp256';
  return enc === 'ed25519' ? 'ssh-ed25519' : enc;
}

const render = ({ options, enc, key, comment }: AuthorizedKey): string =>
  [options, enc, key, comment.trim()].filter(Boolean).join(' ');

/**
 * Adds or updates a key. Every line that holds it is replaced, because a second line could grant what the first
 * restricts.
 */
export function withKey(lines: readonly string[], wanted: AuthorizedKey): string[] {
  const line = render(wanted);
  if (parseKey(line)?.key !== wanted.key || wanted.key.replace(/=+$/, '').length % 4 === 1)
    throw new BrineError('This is not a public key on one line: check the key, its type, options and comment');
  if (!hasKey(lines, wanted.key)) return [...lines, line];
  return lines.map((each) => {
    const found = parseKey(each);
    return found?.key === wanted.key && render(found) !== line ? line : each;
  });
}

export const hasKey = (lines: readonly string[], key: string): boolean =>
  lines.some((line) => parseKey(line)?.key === key);

export const withoutKey = (lines: readonly string[], key: string): string[] =>
  lines.filter((line) => parseKey(line)?.key !== key);
