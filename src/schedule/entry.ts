// Reads and checks one entry of a schedule.
import { ArgumentError } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import type { Arguments } from '../data/schema/function.ts';
import {
  anything,
  check,
  type Checked,
  checkFields,
  count,
  either,
  flag,
  listOf,
  mapping,
  oneOrMany,
  optional,
  param,
  record,
  refine,
  refused,
  seconds,
  supportedNames,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import type { Dict, Value } from '../data/values/value.ts';
import { type Calendar, cronCalendar, earliestOf, moment } from './times.ts';

const amount = optional(refine(seconds, 'a number from 0 to 1000000000', (value) => value <= 1e9));
const splayRange = refine(
  record({ start: seconds, end: seconds }),
  'a mapping with start and end, in that order of size',
  ({ start, end }) => start <= end,
);
const timeRange = {
  ...record({ start: moment, end: moment, invert: flag(false) }),
  expects: `a mapping with start and end, each ${moment.expects}`,
};

export const ENTRY_KEYS = {
  function: param(text, 'The execution function to run.'),
  args: param(optional(listOf(anything)), "The function's arguments."),
  job_args: param(optional(listOf(anything)), 'Another name for `args`.'),
  kwargs: param(optional(mapping), "The function's keyword arguments."),
  job_kwargs: param(optional(mapping), 'Another name for `kwargs`.'),
  seconds: param(amount, 'Seconds between runs. The four parts of the interval add up.'),
  minutes: param(amount, 'Minutes between runs.'),
  hours: param(amount, 'Hours between runs.'),
  days: param(amount, 'Days between runs.'),
  when: param(optional(oneOrMany(moment)), 'The times at which the job runs.'),
  once: param(optional(moment), 'The one date and time at which the job runs.'),
  cron: param(optional(text), 'When the job runs, as five cron fields or a name such as `@daily`.'),
  splay: param(
    optional(either(seconds, splayRange)),
    'Put each run off by a random time: up to this many seconds, or from `start` to `end`.',
  ),
  maxrunning: param(
    withDefault(
      refine(count, 'a whole number above 0', (value) => value > 0),
      1,
    ),
    'Skip a run while this many of the job still run. Unless it is given, that is 1.',
  ),
  run_on_start: param(flag(false), 'Also run when the minion starts, and when the job is added, changed or enabled.'),
  enabled: param(flag(true), 'False keeps the job in the schedule, and does not run it.'),
  range: param(optional(timeRange), 'Run only from `start` to `end` or, with `invert`, only outside those times.'),
  after: param(optional(moment), 'Skip the runs up to this time.'),
  until: param(optional(moment), 'Skip the runs from this time on.'),
  return_job: param(flag(true), 'False sends no return to the master.'),
  metadata: param(optional(mapping), "Data that the job's return carries."),
  name: optional(text),
  jid_include: refused(true),
  once_fmt: refused('%Y-%m-%dT%H:%M:%S'),
  returner: refused(),
  return_config: refused(),
  return_kwargs: refused(),
  skip_during_range: refused(),
  skip_function: refused(),
  skip_explicit: refused(),
  run_explicit: refused(),
  run_after_skip_range: refused(),
  dry_run: refused(false),
};
type Keys = Checked<typeof ENTRY_KEYS>;

export interface ScheduleEntry
  extends
    Arguments,
    Pick<Keys, 'maxrunning' | 'run_on_start' | 'enabled' | 'range' | 'after' | 'until' | 'return_job' | 'metadata'> {
  readonly name: string;
  readonly fun: string;
  /** The entry as the user wrote it. */
  readonly source: Dict;
  /** A number is an interval in milliseconds. Without a timing, the job runs only on start or on request. */
  readonly timing: number | Calendar | null;
  /** Each run is put off by a random number of seconds in this range. */
  readonly splay: { readonly start: number; readonly end: number };
}

/** Tells whether a key is one of the notes that Salt keeps in the entries that it saves. */
const isNote = (key: string): boolean => key.startsWith('_') || key === 'run';

const isBackwards = ({ start, end }: NonNullable<Keys['range']>): boolean => end.on(start.on(0)) <= start.on(0);

export async function readEntry(name: string, written: Value): Promise<ScheduleEntry> {
  const source = check(mapping, written, name);
  const known = Object.keys(ENTRY_KEYS);
  const unknown = Array.from(source.keys(), str).find((key) => !known.includes(key) && !isNote(key));
  if (unknown !== undefined)
    throw new ArgumentError(
      `'${unknown}' is not a key of a scheduled job.${didYouMean(unknown, supportedNames(ENTRY_KEYS))}`,
    );
  const keys = checkFields(ENTRY_KEYS, source);
  const { range, splay } = keys;
  if (range && isBackwards(range))
    throw new ArgumentError(
      "'range' must end after it starts. To span midnight, name the other hours and set 'invert'",
    );
  return {
    ...keys,
    name,
    source,
    fun: keys.function,
    args: keys.args ?? keys.job_args ?? [],
    kwargs: keys.kwargs ?? keys.job_kwargs ?? new Map<Value, Value>(),
    timing: await timingOf(keys),
    splay: typeof splay === 'number' ? { start: Math.min(1, splay), end: splay } : (splay ?? { start: 0, end: 0 }),
  };
}

async function timingOf({ seconds, minutes, hours, days, when, once, cron }: Keys): Promise<ScheduleEntry['timing']> {
  const hasInterval = (seconds ?? minutes ?? hours ?? days) !== null;
  if ([hasInterval, when, once, cron].filter(Boolean).length > 1)
    throw new ArgumentError("only one of 'when', 'once', 'cron' and an interval ('seconds' to 'days') may be given");
  if (when) return earliestOf(when);
  if (once) return once.after;
  if (cron !== null) return cronCalendar(cron);
  if (!hasInterval) return null;
  const interval = (seconds ?? 0) + 60 * ((minutes ?? 0) + 60 * ((hours ?? 0) + 24 * (days ?? 0)));
  if (interval < 1) throw new ArgumentError('the interval must be at least one second');
  return interval * 1000;
}
