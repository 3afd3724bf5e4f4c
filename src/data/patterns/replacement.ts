// Expands the replacement text of Python's `re.sub` for one match.
import { BrineError } from '../errors/errors.ts';

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\\': '\\' };

/** Fills in a replacement in Python's syntax: `\1`, `\g<name>` and escapes. */
export function expandReplacement(
  replacement: string,
  match: RegExpExecArray,
  checkSize?: (size: number) => void,
): string {
  let size = 0;
  function piece(whole: string, octal?: string, number?: string, name?: string, other = ''): string {
    if (octal !== undefined) return String.fromCharCode(parseInt(octal, 8));
    const group = number ?? name;
    if (group === undefined) {
      if (ESCAPES[other] === undefined && /^[a-z]?$/i.test(other))
        throw new BrineError(`The replacement has the unknown escape '${whole}'`);
      return ESCAPES[other] ?? whole;
    }
    const numbered = /^\d+$/.test(group);
    const exists = numbered ? Number(group) < match.length : group in (match.groups ?? Object.create(null));
    if (!exists) throw new BrineError(`The replacement names the group '${group}', which the pattern does not have`);
    const text = (numbered ? match[Number(group)] : match.groups?.[group]) ?? '';
    size += text.length;
    checkSize?.(size);
    return text;
  }
  return replacement.replace(/\\(?:(0[0-7]{0,2}|[0-3][0-7]{2})|(\d\d?)|g<([^>]*)>|(.?))/gs, piece);
}
