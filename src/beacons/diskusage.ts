// The diskusage beacon fires for file systems that are too full, or short of inodes. One that hangs does not delay the
// others.
import { ArgumentError, BrineError, messageOf } from '../data/errors/errors.ts';
import { regexMatcher } from '../data/patterns/regex.ts';
import { type Checked, checkFields, optional } from '../data/schema/types.ts';
import { deadline } from '../data/time/clock.ts';
import { str } from '../data/values/repr.ts';
import { dict, float, isDict, type Value } from '../data/values/value.ts';
import { listMounts, type Mount, type Space, spaceOf } from '../system/fs/mounts.ts';
import { runTool } from '../system/process/tool.ts';
import { type BeaconContext, defineBeacon } from './engine/beacon.ts';
import { ConcurrentChecks } from './engine/concurrent-checks.ts';
import { unknownKeys } from './engine/settings.ts';
import { Alarm, checkClearLevel, classify, percent, PERCENT_POLICY } from './engine/threshold.ts';
import { percentOf } from './engine/usage.ts';

/** These types of file system wait for a server or a program to answer, so measuring one may hang. */
const MAY_HANG = /^(nfs4?$|cifs|smb|ceph|fuse($|\.|blk)|9p|afs|lustre|gfs2|ocfs2|gpfs|beegfs|virtiofs)/;
const TIMEOUT_SECONDS = 10;

/** These settings may be given for the whole beacon, or for one mount point. */
const SHARED = { inodes: optional(percent), ...PERCENT_POLICY };
const LIMITS = { percent: optional(percent), ...SHARED };

interface Rule {
  readonly pattern: string;
  readonly matches: (path: string) => boolean;
  readonly limit: Checked<typeof LIMITS>;
  /** The alarms of each mount point that the pattern matches. */
  readonly alarms: Map<string, { space: Alarm; inodes: Alarm }>;
}

function ruleOf(pattern: string, written: Value, shared: Checked<typeof SHARED>, context: BeaconContext): Rule {
  try {
    const own = isDict(written) ? written : dict({ percent: written });
    for (const problem of unknownKeys(own, Object.keys(LIMITS))) context.report(`${pattern}: ${problem}`);
    const limit = checkFields(LIMITS, new Map([...dict(shared), ...own]));
    const thresholds = [limit.percent, limit.inodes].filter((threshold) => threshold !== null);
    if (thresholds.length === 0) throw new ArgumentError("it needs 'percent' or 'inodes'");
    checkClearLevel(Math.min(...thresholds), limit.clear_below);
    return {
      pattern,
      matches: regexMatcher(pattern.endsWith('$') ? pattern : `${pattern}$`),
      limit,
      alarms: new Map(),
    };
  } catch (error) {
    throw new ArgumentError(`${pattern}: ${messageOf(error)}`);
  }
}

/**
 * Measures in a child process, which can be killed. A system call that hangs here would block one of Node's four file
 * threads for good.
 */
async function spaceByProcess(path: string, stopped: AbortSignal): Promise<Space> {
  const { signal, release } = deadline(TIMEOUT_SECONDS * 1000, stopped);
  try {
    const { stdout, stderr, retcode } = await runTool(['stat', '-f', '-c', '%S %b %f %a %c %d', path], { signal });
    if (retcode !== 0) throw new BrineError(stderr.trim());
    const [size = 0, blocks = 0, free = 0, available = 0, inodes = 0, freeInodes = 0] = stdout.split(' ').map(Number);
    return { total: blocks * size, used: (blocks - free) * size, available: available * size, inodes, freeInodes };
  } catch (error) {
    throw signal.aborted ? new BrineError(`it does not answer within ${TIMEOUT_SECONDS} s`) : error;
  } finally {
    release();
  }
}

async function measure({ path, type }: Mount, rules: readonly Rule[], context: BeaconContext): Promise<void> {
  const space = await (MAY_HANG.test(type) ? spaceByProcess(path, context.signal) : spaceOf(path));
  // As in df, the blocks kept for root are left out.
  const level = percentOf(space.used, space.used + space.available);
  const inodeLevel = percentOf(space.inodes - space.freeInodes, space.inodes);
  // Some network file systems report more free inodes than they have.
  const countsInodes = space.inodes > 0 && space.freeInodes <= space.inodes;
  const fields = { diskusage: float(level), mount: path };
  for (const { limit, alarms } of rules) {
    const alarm = alarms.get(path) ?? { space: new Alarm(limit, context), inodes: new Alarm(limit, context) };
    alarms.set(path, alarm);
    if (limit.percent !== null) alarm.space.observe(classify(level, limit.percent, limit.clear_below), dict(fields));
    if (limit.inodes === null) continue;
    if (countsInodes) {
      const verdict = classify(inodeLevel, limit.inodes, limit.clear_below);
      alarm.inodes.observe(verdict, dict({ ...fields, inodes: float(inodeLevel) }), 'inodes');
    } else {
      context.report(`${path}: this ${type} file system does not count inodes, so 'inodes' has no effect there`);
    }
  }
}

export const beacon = defineBeacon({
  doc: 'Fire for each mounted file system that is at least as full as its percentage, in bytes or in `inodes`.',
  params: SHARED,
  others: 'A mount point or a regular expression, with a percentage or a mapping that has `percent` or `inodes`.',
  start({ others, ...shared }, context) {
    const rules = Array.from(others, ([pattern, written]) => ruleOf(str(pattern), written, shared, context));
    if (rules.length === 0) throw new ArgumentError('it needs a mount point and a percentage, such as "- /: 90%"');
    const checks = new ConcurrentChecks(context);
    return {
      async poll() {
        // The last mount on a path hides the others. Measuring an automount point would mount it.
        const real = (await listMounts()).filter(({ type }) => type !== 'autofs');
        const mounts = new Map(real.map((mount) => [mount.path, mount]));
        for (const { pattern, matches, alarms } of rules) {
          for (const path of alarms.keys()) {
            if (!mounts.has(path)) alarms.delete(path);
          }
          if (![...mounts.keys()].some(matches)) context.report(`no mount point matches '${pattern}'`);
        }
        for (const mount of mounts.values()) {
          const matching = rules.filter(({ matches }) => matches(mount.path));
          if (matching.length > 0) checks.start(mount.path, () => measure(mount, matching, context));
        }
      },
      close: () => checks.settled(),
    };
  },
});
