import { readFile } from 'node:fs/promises';
import strftime from 'strftime';
import { codeOf } from '../../data/errors/errors.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { count, param, refine, seconds, text, withDefault } from '../../data/schema/types.ts';
import { pause } from '../../data/time/clock.ts';
import { type Fields, float } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { MIN_SAMPLE_INTERVAL_MS, type ProcessUsage, sampleProcesses } from '../../system/information/index.ts';
import { readProcRows } from '../../system/proc.ts';
import { shownCommand } from '../../system/process/table.ts';
import { toolOutput } from '../../system/process/tool.ts';

/** Linux reports processor times in hundredths of a second on every architecture that Node runs on. */
const TICKS_PER_SECOND = 100;
const DAY_MS = 86_400_000;

/** Salt's words for the kernel's letters. */
const STATUSES: Readonly<Record<string, string>> = {
  R: 'running',
  S: 'sleeping',
  D: 'disk-sleep',
  T: 'stopped',
  t: 'tracing-stop',
  Z: 'zombie',
  X: 'dead',
  I: 'idle',
  P: 'parked',
};

interface Machine {
  /** When it was booted, in seconds since 1970. */
  readonly bootTime: number;
  readonly pageBytes: number;
}

async function readMachine(signal: AbortSignal): Promise<Machine> {
  const boot = (await readProcRows('/proc/stat')).find(([name]) => name === 'btime');
  return { bootTime: Number(boot?.[1]), pageBytes: Number(await toolOutput(['getconf', 'PAGESIZE'], signal)) };
}

/** Adds the figures that systeminformation lacks, from /proc. Gives `undefined` for a process that has just ended. */
async function detailsOf(usage: ProcessUsage, { bootTime, pageBytes }: Machine): Promise<Fields | undefined> {
  const read = (file: string): Promise<string> => readFile(`/proc/${usage.pid}/${file}`, 'utf8');
  const files = await Promise.all([read('stat'), read('statm')]).catch((error: unknown) => {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ESRCH') return undefined;
    throw error;
  });
  if (!files) return undefined;
  const [stat, statm] = files;
  // The fields are numbered as in proc(5). The second is the name in brackets, which may hold spaces.
  const afterName = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  const secondsAt = (field: number): number => Number(afterName[field - 3]) / TICKS_PER_SECOND;
  const [vms, rss, shared, code, lib, data, dirty] = statm.split(' ').map((pages) => Number(pages) * pageBytes);
  return {
    cmd: usage.argv.length > 0 ? usage.argv : usage.name,
    user: usage.user,
    status: STATUSES[usage.state] ?? usage.state,
    pid: usage.pid,
    create_time: float(bootTime + secondsAt(22)),
    cpu: {
      user: float(secondsAt(14)),
      system: float(secondsAt(15)),
      children_user: float(secondsAt(16)),
      children_system: float(secondsAt(17)),
      iowait: float(secondsAt(42)),
    },
    mem: { rss, vms, shared, text: code, lib, data, dirty },
  };
}

export const top = define({
  doc: `List the processes that use the most processor time during an interval, the busiest first.
The seconds under \`cpu\` count from the start of each process, and the sizes under \`mem\` are in bytes.`,
  example: '3 interval=1',
  params: {
    num_processes: param(withDefault(count, 5), 'How many processes to list.'),
    interval: param(
      withDefault(
        refine(seconds, 'a number of seconds from 0 to 86400', (value) => value <= 86_400),
        3,
      ),
      'How long to measure. It always takes a little over half a second at least.',
    ),
  },
  async run({ num_processes, interval }, { signal }) {
    const before = new Map((await sampleProcesses(signal)).map(({ pid, cpuSeconds }) => [pid, cpuSeconds]));
    await pause(Math.max(interval * 1000, MIN_SAMPLE_INTERVAL_MS), signal);
    const used = ({ pid, cpuSeconds }: ProcessUsage): number => cpuSeconds - (before.get(pid) ?? 0);
    const ranked = (await sampleProcesses(signal)).sort((a, b) => used(b) - used(a));
    const machine = await readMachine(signal);
    const busiest: Fields[] = [];
    for (const usage of ranked) {
      if (busiest.length === num_processes) break;
      const details = await detailsOf(usage, machine);
      if (details) busiest.push(details);
    }
    return busiest;
  },
});

/** Writes a process in the columns of `ps aux`. As there, its share of a processor is that of its whole life. */
function lineOf(usage: ProcessUsage, now: number): string {
  const { cpuSeconds, started } = usage;
  const ageMs = Math.max(now - started.getTime(), 1000);
  const cpuTime = `${Math.floor(cpuSeconds / 60)}:${String(Math.floor(cpuSeconds % 60)).padStart(2, '0')}`;
  return [
    usage.user.padEnd(8),
    String(usage.pid).padStart(7),
    ((100 * cpuSeconds * 1000) / ageMs).toFixed(1).padStart(4),
    usage.memoryPercent.toFixed(1).padStart(4),
    String(usage.virtualKiB).padStart(6),
    String(usage.residentKiB).padStart(5),
    (usage.tty || '?').padEnd(8),
    usage.state.padEnd(4),
    strftime(ageMs < DAY_MS ? '%H:%M' : '%b%d', started),
    cpuTime.padStart(6),
    shownCommand(usage),
  ].join(' ');
}

export const psaux = define({
  doc: `Search the processes, each written as a line in the columns of \`ps aux\`.
The answer is a list of the pattern, the lines that match, and their number in words.`,
  example: "'www-data.+nginx'",
  params: { name: param(text, "A regular expression in Python's syntax, which may match anywhere in a line.") },
  async run({ name }, { signal }) {
    const pattern = pythonRegex(name);
    // The command line of the `salt` or `salt-call` that asks holds the pattern too.
    const others = (await sampleProcesses(signal)).filter(({ argv }) => !argv.includes('ps.psaux'));
    const now = Date.now();
    const lines = others.map((usage) => lineOf(usage, now)).filter((line) => pattern.test(line));
    return [name, lines, `${lines.length} occurrence(s).`];
  },
});
