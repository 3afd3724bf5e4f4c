// Reads the times that a schedule names, in the machine's own zone. All instants are milliseconds since 1970.
import { ArgumentError } from '../data/errors/errors.ts';
import type { Type } from '../data/schema/types.ts';

/** A calendar gives its first time after `instant`, if it has one. */
export type Calendar = (instant: number) => number | undefined;

export interface Moment {
  /** Gives the instant that this means on the day of `now`. A weekday means that day, or the next of its name. */
  on(now: number): number;
  readonly after: Calendar;
}

const WEEKDAYS = ['sunday', 'monday', 'tuesday', 'wednesday', 'thursday', 'friday', 'saturday'];
const DATED = /^(\d{4}-\d\d-\d\d)(?:[t ]\s*(.+?)\s*(z|[-+]\d\d:?\d\d)?)?$/;
const RECURRING = /^(?:([a-z]{3,}),?\s*)?(.*)$/;
const TIME_OF_DAY = /^(\d\d?)(?::([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?)?\s*([ap]m)?$/;
const LONGEST_TEXT = 64;

export const moment: Type<Moment> = {
  expects: "a time such as '5:00pm', '17:00' (in quotes), 'Monday 5:00pm' or '2030-01-31T17:00:00'",
  convert(value) {
    if (typeof value !== 'string' || value.length > LONGEST_TEXT) return undefined;
    const written = value.trim().toLowerCase();
    return dated(written) ?? recurring(written);
  },
};

function timeOfDay(written: string): [hour: number, minute: number, second: number] | undefined {
  const [, hours, minutes, seconds, half] = TIME_OF_DAY.exec(written) ?? [];
  if ((minutes ?? half) === undefined || Number(hours) > (half ? 12 : 23)) return undefined;
  const isAfternoon = half === 'pm';
  const hourOfClock = half ? Number(hours) % 12 : Number(hours);
  const hour = isAfternoon ? hourOfClock + 12 : hourOfClock;
  return [hour, Number(minutes ?? 0), Number(seconds ?? 0)];
}

function dated(written: string): Moment | undefined {
  const [, date, clock = '0:00', zone = ''] = DATED.exec(written) ?? [];
  const time = timeOfDay(clock)?.map((part) => String(part).padStart(2, '0'));
  // Date would take February 30 for a day in March.
  if (!date || !time || new Date(date).getUTCDate() !== Number(date.slice(-2))) return undefined;
  const at = Date.parse(`${date}T${time.join(':')}${zone.toUpperCase()}`);
  if (Number.isNaN(at)) return undefined;
  return { on: () => at, after: (instant) => (at > instant ? at : undefined) };
}

function recurring(written: string): Moment | undefined {
  const [, name, clock] = RECURRING.exec(written) ?? [];
  const weekday = name === undefined ? undefined : WEEKDAYS.findIndex((day) => day.startsWith(name));
  const time = timeOfDay(clock || (name ? '0:00' : ''));
  if (!time || weekday === -1) return undefined;
  const on = (now: number, daysLater = 0): number => {
    const today = new Date(now);
    const ahead = weekday === undefined ? 0 : (weekday - today.getDay() + 7) % 7;
    return new Date(today.getFullYear(), today.getMonth(), today.getDate() + ahead + daysLater, ...time).getTime();
  };
  const periodDays = name ? 7 : 1;
  return { on, after: (instant) => (on(instant) > instant ? on(instant) : on(instant, periodDays)) };
}

export function earliestOf(moments: readonly Moment[]): Calendar {
  return (instant) => {
    const coming = moments.flatMap((each) => each.after(instant) ?? []);
    return coming.length > 0 ? Math.min(...coming) : undefined;
  };
}

export async function cronCalendar(pattern: string): Promise<Calendar> {
  const { Cron } = await import('croner');
  const fault = new ArgumentError("'cron' must be five valid fields such as '*/15 * * * *', or a name such as @daily");
  // Cron libraries disagree on what a sixth field means.
  if (!/^(@\w+|[^\s:]+(\s+[^\s:]+){4})$/.test(pattern.trim())) throw fault;
  try {
    const cron = new Cron(pattern.trim(), { sloppyRanges: true });
    return (instant) => cron.nextRun(new Date(instant))?.getTime();
  } catch {
    throw fault;
  }
}
