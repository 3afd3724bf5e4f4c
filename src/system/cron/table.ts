// Parses and edits a crontab in Salt's layout. Lines above the marker, and lines that no edit concerns, stay as they
// are.
import { BrineError } from '../../data/errors/errors.ts';

const MARKER = '# Lines below here are managed by Salt, do not edit';
const IDENTIFIER = 'SALT_CRON_IDENTIFIER:';
const DISABLED = '#DISABLED#';
const NO_IDENTIFIER = 'NO ID SET';

export interface CronJob {
  /** The schedule has five fields, or one such as `@reboot`. */
  readonly schedule: readonly string[];
  readonly cmd: string;
  readonly identifier: string | null;
  readonly comment: string | null;
  readonly commented: boolean;
}

export interface CronEntry {
  readonly lines: readonly string[];
  readonly job?: CronJob;
  readonly variable?: { readonly name: string; readonly value: string };
}

export interface CronTable {
  readonly pre: readonly string[];
  readonly entries: readonly CronEntry[];
}

export interface CronEdit {
  readonly table: CronTable;
  readonly outcome: 'new' | 'updated' | 'present' | 'removed' | 'absent';
}

export function parseTable(text: string): CronTable {
  const lines = text === '' ? [] : text.replace(/\n$/, '').split('\n');
  const start = lines.indexOf(MARKER);
  if (start < 0) return { pre: lines, entries: [] };
  const entries: CronEntry[] = [];
  let comments: string[] = [];
  for (const line of lines.slice(start + 1)) {
    if (line.startsWith('#') && !line.startsWith(DISABLED)) {
      comments.push(line);
      continue;
    }
    const job = parseJob(line, comments);
    const [, name, value = ''] = /^([^\s=#]+)=(.*)$/.exec(line) ?? [];
    if (job) entries.push({ lines: [...comments, line], job });
    else entries.push({ lines: comments }, { lines: [line], variable: name ? { name, value } : undefined });
    comments = [];
  }
  return { pre: lines.slice(0, start), entries: [...entries, { lines: comments }] };
}

function parseJob(line: string, comments: readonly string[]): CronJob | undefined {
  const commented = line.startsWith(DISABLED);
  const [, when, cmd] = /^(@\w+|[\d*]\S*(?:\s+\S+){4})\s+(.+)$/.exec(line.slice(commented ? DISABLED.length : 0)) ?? [];
  if (when === undefined || cmd === undefined) return undefined;
  const notes = comments.map((each) => each.replace(/^[# ]+/, '')).join('\n');
  const [comment = '', ...rest] = notes.split(IDENTIFIER);
  const identifier = rest.join(IDENTIFIER).split('\n')[0] || null;
  return { schedule: when.split(/\s+/), cmd, identifier, comment: comment.trimEnd() || null, commented };
}

export function renderTable({ pre, entries }: CronTable): string {
  return [...pre, MARKER, ...entries.flatMap(({ lines }) => lines), ''].join('\n');
}

function jobLines({ schedule, cmd, identifier, comment, commented }: CronJob): string[] {
  const note = [comment, identifier && IDENTIFIER + identifier].filter(Boolean).join(' ');
  const notes = note ? note.split('\n').map((line) => `# ${line}`) : [];
  return [...notes, `${commented ? DISABLED : ''}${schedule.join(' ')} ${cmd}`];
}

function oneLine(what: string, value: string): string {
  const trimmed = value.trim();
  if (/[\r\n]/.test(trimmed))
    throw new BrineError(`The ${what} must be one line, since a crontab has one entry to a line`);
  return trimmed;
}

/** A job with an identifier is known by that, and one without by its command. */
function findJob({ entries }: CronTable, cmd: string, identifier: string | null): CronEntry | undefined {
  const unnamed = (job: CronJob): boolean => job.identifier === null || job.identifier === NO_IDENTIFIER;
  return (
    entries.find(({ job }) => job && !unnamed(job) && job.identifier === identifier?.trim()) ??
    entries.find(({ job }) => job && unnamed(job) && job.cmd.trim() === cmd.trim())
  );
}

/** The values that `random` may take in each field. Days end at 28, so that the job runs in every month. */
const RANGES = [
  [0, 59],
  [0, 23],
  [1, 28],
  [1, 12],
  [0, 6],
] as const;

/**
 * Replaces `random` and `low:high` by a number. A value that the job already has is kept if it fits, so that the job
 * does not change on every run.
 */
function settle(schedule: readonly string[], current: readonly string[], random: () => number): string[] {
  return schedule.map((given, index) => {
    const field = given.toLowerCase();
    const form = schedule.length === 1 ? /^@\w+$/ : /^[\w*,/:~-]+$/;
    if (!form.test(field)) throw new BrineError(`'${given}' is not a time that cron knows`);
    const bounds = field === 'random' ? RANGES[index] : /^(\d+):(\d+)$/.exec(field)?.slice(1).map(Number);
    if (!bounds) return field;
    const low = Math.min(...bounds);
    const high = Math.max(...bounds);
    const now = (current.length === schedule.length && current[index]) || '*';
    const fits = field === 'random' ? now !== '*' : Number(now) >= low && Number(now) <= high;
    return fits ? now : String(low + Math.floor(random() * (high - low + 1)));
  });
}

/** Adds or updates a job. A comment of `null` keeps the one that the job has. */
export function setJob(table: CronTable, wanted: CronJob, random: () => number = Math.random): CronEdit {
  const found = findJob(table, wanted.cmd, wanted.identifier);
  const job: CronJob = {
    schedule: settle(wanted.schedule, found?.job?.schedule ?? [], random),
    cmd: oneLine("job's command", wanted.cmd),
    identifier: wanted.identifier && oneLine("job's identifier", wanted.identifier),
    comment: wanted.comment?.replace(/^[# ]+/gm, '').trimEnd() ?? found?.job?.comment ?? null,
    commented: wanted.commented,
  };
  const entry = { lines: jobLines(job), job };
  if (!found?.job) return { table: { ...table, entries: [...table.entries, entry] }, outcome: 'new' };
  const same = jobLines(found.job).join('\n').trimEnd() === entry.lines.join('\n');
  return same ? { table, outcome: 'present' } : replace(table, found, entry);
}

/** Removes a job, but only if each field of `schedule` that is not `null` matches the job's. */
export function removeJob(
  table: CronTable,
  cmd: string,
  identifier: string | null,
  schedule: readonly (string | null)[] = [],
): CronEdit {
  const found = findJob(table, cmd, identifier);
  const fits = schedule.every((field, index) => field === null || field === found?.job?.schedule[index]);
  return remove(table, fits ? found : undefined);
}

export function setVariable(table: CronTable, name: string, given: string | null): CronEdit {
  if (!/^[^\s=#]+$/.test(name)) throw new BrineError(`'${name}' cannot be the name of a variable in a crontab`);
  const value = oneLine("variable's value", given ?? '') || '""';
  const entry = { lines: [`${name}=${value}`], variable: { name, value } };
  const found = table.entries.find(({ variable }) => variable?.name === name);
  if (found) return found.variable?.value === value ? { table, outcome: 'present' } : replace(table, found, entry);
  // A variable counts only for the jobs below it.
  const firstJob = table.entries.findIndex(({ job }) => job);
  const entries = [...table.entries];
  entries.splice(firstJob < 0 ? entries.length : firstJob, 0, entry);
  return { table: { ...table, entries }, outcome: 'new' };
}

export function removeVariable(table: CronTable, name: string): CronEdit {
  const found = table.entries.find(({ variable }) => variable?.name === name);
  return remove(table, found);
}

function replace(table: CronTable, old: CronEntry, entry: CronEntry): CronEdit {
  return {
    table: { ...table, entries: table.entries.map((each) => (each === old ? entry : each)) },
    outcome: 'updated',
  };
}

function remove(table: CronTable, old: CronEntry | undefined): CronEdit {
  if (!old) return { table, outcome: 'absent' };
  return { table: { ...table, entries: table.entries.filter((each) => each !== old) }, outcome: 'removed' };
}

export const changesTable = ({ outcome }: CronEdit): boolean => outcome !== 'present' && outcome !== 'absent';
