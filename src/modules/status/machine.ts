import os from 'node:os';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { stamp } from '../../data/time/clock.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, float } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { listMounts, spaceOf } from '../../system/fs/mounts.ts';
import { loadAverages, readProcFields } from '../../system/proc.ts';
import { runTool } from '../../system/process/tool.ts';
import { which } from '../../system/process/which.ts';

export const uptime = define({
  doc: 'Tell how long this machine has been up, since when, and how many users are logged in.',
  params: {},
  async run(_, { signal }) {
    const seconds = Math.floor(os.uptime());
    const bootMs = Date.now() - seconds * 1000;
    const logins = which('who') ? (await runTool(['who'], { signal })).stdout : undefined;
    return {
      seconds,
      since_iso: stamp(bootMs * 1000),
      since_t: Math.floor(bootMs / 1000),
      days: Math.floor(seconds / 86_400),
      time: `${Math.floor(seconds / 3600) % 24}:${Math.floor(seconds / 60) % 60}`,
      users: logins?.split('\n').filter(Boolean).length,
    };
  },
});

export const loadavg = define({
  doc: 'Give the load averages over 1, 5 and 15 minutes.',
  params: {},
  async run() {
    const [one, five, fifteen] = (await loadAverages()).map(float);
    return { '1-min': one, '5-min': five, '15-min': fifteen };
  },
});

export const meminfo = define({
  doc: "Give the kernel's memory figures, each with its value and unit.",
  params: {},
  run: async () =>
    new Map(
      Array.from(await readProcFields('/proc/meminfo'), ([name, amount]) => {
        const [value, unit] = amount.split(/\s+/);
        return [name, dict({ value, unit })];
      }),
    ),
});

export const cpuinfo = define({
  doc: 'Describe the last processor, as /proc/cpuinfo does.',
  params: {},
  run: async () =>
    new Map(
      Array.from(await readProcFields('/proc/cpuinfo'), ([name, value]) => [
        name,
        name === 'flags' ? value.split(/\s+/) : value,
      ]),
    ),
});

export const nproc = define({
  doc: 'Give the number of processors that the minion may use.',
  params: {},
  run: () => os.availableParallelism(),
});

export const diskusage = define({
  doc: 'Give the total and available bytes of file systems, chosen by path or by a glob of their type. By default, all.',
  example: "/var 'ext?'",
  params: {},
  rest: 'paths_or_types',
  restDoc: 'Absolute paths, and globs for the types of file systems.',
  async run({ rest }) {
    const wanted = rest.length === 0 ? ['*'] : rest.map(str);
    const paths = wanted.filter((each) => each.startsWith('/'));
    const types = wanted.filter((each) => !each.startsWith('/')).map((glob) => globMatcher(glob));
    const mounts = (await listMounts()).filter(({ type }) => types.some((matches) => matches(type)));
    const answer: Dict = new Map();
    for (const path of new Set([...paths, ...mounts.map((mount) => mount.path)])) {
      try {
        const { available, total } = await spaceOf(path);
        answer.set(path, dict({ available, total }));
      } catch (error) {
        // A mount that this user cannot reach is left out, unless it was asked for by its path.
        if (paths.includes(path))
          throw new BrineError(`Unable to measure ${path}: ${codeOf(error) ?? messageOf(error)}`);
      }
    }
    return answer;
  },
});
