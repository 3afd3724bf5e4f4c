// Formats times, durations, counts and arguments for display.
import { isObject, type Json, listOf, textOf } from './json.ts';

const CLOCK = { hour: '2-digit', minute: '2-digit', second: '2-digit', hourCycle: 'h23' } as const;
const TIME = new Intl.DateTimeFormat(undefined, { ...CLOCK, fractionalSecondDigits: 3 });
const DATE = new Intl.DateTimeFormat(undefined, { ...CLOCK, month: 'short', day: 'numeric' });

function formatted(format: Intl.DateTimeFormat, iso: string): string {
  // Salt's own times are UTC, and do not say so.
  const time = Date.parse(iso.endsWith('Z') ? iso : `${iso}Z`);
  return Number.isNaN(time) ? iso : format.format(time);
}

export const timeOfDay = (iso: string): string => formatted(TIME, iso);
export const dateAndTime = (iso: string): string => formatted(DATE, iso);

/** Formats a job's start. A job id is the time of that start in UTC. */
export const startOfJob = (jid: string): string =>
  dateAndTime(jid.replace(/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)\d{6}$/, '$1-$2-$3T$4:$5:$6'));

export function duration(ms: number): string {
  if (ms < 1000) return `${Number(ms.toFixed(ms < 10 ? 1 : 0))} ms`;
  return ms < 120_000 ? `${Number((ms / 1000).toFixed(2))} s` : `${Number((ms / 60_000).toFixed(1))} min`;
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;

export const clipped = (text: string, length = 200): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;

export const joined = (value: Json | undefined): string =>
  clipped(Array.isArray(value) ? value.map(textOf).join(', ') : textOf(value));

/** Formats a mapping as `name=value` words, without Salt's internal keys. */
export function pairs(value: Json | undefined, without: readonly string[] = []): string {
  if (!isObject(value)) return clipped(textOf(value));
  const shown = Object.entries(value).filter(([key]) => !['_stamp', '__kwarg__', ...without].includes(key));
  return clipped(shown.map(([key, each]) => `${key}=${textOf(each)}`).join(' '));
}

export const argumentWords = (value: Json | undefined): string =>
  clipped(
    listOf(value)
      .map((each) => pairs(each))
      .join(' '),
  );
