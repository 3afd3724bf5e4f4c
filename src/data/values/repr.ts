// Writes values as Python prints them, which is how they appear in rendered templates and in messages.
import { isDict, isFloat, isList, toNumber, Tuple, type Value } from './value.ts';

/** Gives what Python's `str` gives. */
export function str(value: Value): string {
  return typeof value === 'string' ? value : repr(value);
}

/**
 * Gives what Python's `repr` gives. `enclosing` holds the containers around the value, to detect one that holds itself.
 */
export function repr(value: Value, enclosing: Value[] = []): string {
  if (value === null) return 'None';
  if (typeof value === 'boolean') return value ? 'True' : 'False';
  if (typeof value === 'string') return quote(value, /[\p{C}\p{Z}\\']/gu);
  if (isFloat(value)) return floatRepr(toNumber(value));
  if (value instanceof Uint8Array) return `b${quote(Buffer.from(value).toString('latin1'), /[^ -~]|[\\']/g)}`;
  if (!isDict(value) && !isList(value)) return value.toString();
  if (enclosing.includes(value)) return isDict(value) ? '{...}' : '[...]';
  const path = [...enclosing, value];
  if (isDict(value)) return `{${Array.from(value, ([k, v]) => `${repr(k, path)}: ${repr(v, path)}`).join(', ')}}`;
  const items = value.map((item) => repr(item, path)).join(', ');
  return value instanceof Tuple ? `(${items}${value.length === 1 ? ',' : ''})` : `[${items}]`;
}

export function floatRepr(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value > 0 ? 'inf' : '-inf';
  const size = Math.abs(value);
  if (size >= 1e16 || (size < 1e-4 && size > 0)) return value.toExponential().replace(/e([+-])(\d)$/, 'e$10$2');
  if (Object.is(value, -0)) return '-0.0';
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

const SHORT_ESCAPES: Record<string, string> = { ' ': ' ', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

function quote(text: string, special: RegExp): string {
  const mark = text.includes("'") && !text.includes('"') ? '"' : "'";
  const body = text.replace(special, (character) => {
    if (character === "'") return mark === "'" ? "\\'" : "'";
    return SHORT_ESCAPES[character] ?? numericEscape(character.codePointAt(0) ?? 0);
  });
  return mark + body + mark;
}

/** Gives the shortest of the escapes `\xhh`, `\uhhhh` and `\Uhhhhhhhh` for a code point. Python and YAML share them. */
export function numericEscape(code: number, letterCase: 'lower' | 'upper' = 'lower'): string {
  const hex = letterCase === 'upper' ? code.toString(16).toUpperCase() : code.toString(16);
  if (code < 0x100) return `\\x${hex.padStart(2, '0')}`;
  if (code < 0x10000) return `\\u${hex.padStart(4, '0')}`;
  return `\\U${hex.padStart(8, '0')}`;
}
