import { isDict, isFloat, isList, toNumber, Tuple, type Value } from './value.ts';

/** Python's `str`. */
export function str(value: Value): string {
  return typeof value === 'string' ? value : repr(value);
}

/** Python's `repr`. */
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

function numericEscape(code: number): string {
  const [letter, width] = code < 0x100 ? ['x', 2] : code < 0x10000 ? ['u', 4] : ['U', 8];
  return `\\${letter}${code.toString(16).padStart(width, '0')}`;
}
