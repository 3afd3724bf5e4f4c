// Reads and shows durations such as `1h30m`.
import type { Type } from '../schema/types.ts';
import { str } from '../values/repr.ts';

const UNITS = { w: 604_800_000, d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/** Gives the milliseconds in a text such as `500ms`, `2s`, `10m`, `1h30m` or `1d`. A bare number is seconds. */
export function parseDuration(text: string): number | undefined {
  const written = /^\d+(\.\d+)?$/.test(text.trim()) ? `${text.trim()}s` : text.replaceAll(' ', '');
  let total = 0;
  const rest = written.replace(/(\d+(?:\.\d+)?)(ms|[wdhms])/gy, (_, amount: string, unit: keyof typeof UNITS) => {
    total += Number(amount) * UNITS[unit];
    return '';
  });
  return written !== '' && rest === '' && total <= Number.MAX_SAFE_INTEGER ? total : undefined;
}

export function showDuration(ms: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, each]) => ms >= each && ms % each === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}

/** Rounds up to whole seconds, and shows the two largest units that are not zero, as in `3d4h`. */
export function showAge(ms: number): string {
  let left = Math.ceil(ms / 1000) * 1000;
  const parts: string[] = [];
  for (const [unit, size] of Object.entries(UNITS)) {
    if (left >= size) parts.push(`${Math.floor(left / size)}${unit}`);
    left %= size;
  }
  return parts.slice(0, 2).join('') || '0s';
}

/** The type of a parameter that is a duration. Its value is in milliseconds. */
export const duration: Type<number> = {
  expects: 'a duration such as 30s, 10m, 2h or 1d',
  convert: (value) => parseDuration(str(value)),
};
