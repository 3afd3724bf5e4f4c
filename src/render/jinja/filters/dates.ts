// The filters that format dates.
import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { asString, toRepr } from '../python/convert.ts';
import { parseNumber } from './numbers.ts';

const DAY_MS = 86_400_000;
const WRITTEN_DATE = /^(\d{4})[-/](\d\d)[-/](\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?))?$/;

/** Gives the seconds since 1970. A written date is in local time. */
function secondsOf(value: Value): number {
  if (value === null || value === 'now') return Date.now() / 1000;
  const [, year, month, day, time = '00:00'] = (typeof value === 'string' && WRITTEN_DATE.exec(value)) || [];
  return year ? Date.parse(`${year}-${month}-${day}T${time}`) / 1000 : (parseNumber(value) ?? NaN);
}

/** Gives the C locale's directives that the strftime library lacks or reads differently. Salt's dates have no zone. */
function ownDirectives(date: Date, micros: number): Record<string, string> {
  // An ISO week belongs to the year in which its Thursday falls.
  const thursday = Date.UTC(date.getFullYear(), date.getMonth(), date.getDate() + 3 - ((date.getDay() + 6) % 7));
  const year = new Date(thursday).getUTCFullYear();
  const week = Math.floor((thursday - Date.UTC(year, 0, 1)) / DAY_MS / 7) + 1;
  return {
    c: '%a %b %e %H:%M:%S %Y',
    x: '%m/%d/%y',
    X: '%H:%M:%S',
    f: String(micros).padStart(6, '0'),
    G: String(year),
    g: String(year).slice(-2),
    V: String(week).padStart(2, '0'),
    z: '',
    Z: '',
  };
}

const format: Filter = takes('format?', async (value: Value, pattern: Value = '%Y-%m-%d') => {
  const micros = Math.round(secondsOf(value) * 1e6);
  const date = new Date(Math.floor(micros / 1000));
  if (Number.isNaN(date.getTime()))
    throw new BrineError(`Unable to parse ${toRepr(value)} as a date: give seconds since 1970, or YYYY-MM-DD HH:MM:SS`);
  return formatTime(micros, asString(pattern));
});

/** Formats a local time, given in microseconds since 1970, as Python's `strftime` does. */
export async function formatTime(micros: number, pattern: string): Promise<string> {
  const date = new Date(Math.floor(micros / 1000));
  const own = ownDirectives(date, ((micros % 1e6) + 1e6) % 1e6);
  const { default: strftime } = await import('strftime');
  return pattern.replace(/%[-_0]?(.)/gs, (directive, letter: string) => {
    const known = own[letter] ?? (/[aAbBCdDeFhHIjklmMnpPrRsStTuUwWyY%]/.test(letter) ? directive : undefined);
    return known === undefined ? directive : known && strftime(known, date);
  });
}

export const DATE_FILTERS: Record<string, Filter> = { strftime: format, date_format: format };
