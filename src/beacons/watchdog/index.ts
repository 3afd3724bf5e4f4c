// The watchdog beacon reports changes to the entries of folders. It is less exact than the inotify beacon, but it can
// poll, and so sees what other machines do on a network file system.
import { flag, mapping, oneOrMany, optional, refine, seconds, text, withDefault } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { defineBeacon } from '../engine/beacon.ts';
import { checkPaths, type PathsSetting, readMask, readPaths } from '../engine/paths.ts';
import type { ChangeType } from './changes.ts';
import { DirectoryWatch } from './directory.ts';
import { Muting } from './muting.ts';

/** The word in a `mask` for each type of change. */
const MASKS: Record<ChangeType, string> = { created: 'create', modified: 'modify', deleted: 'delete', moved: 'move' };

const pollSeconds = refine(seconds, 'a number of seconds from 0.05 to 86400', (n) => n >= 0.05 && n <= 86_400);
const OPTIONS = {
  mask: withDefault(oneOrMany(text), Object.values(MASKS)),
  polling: optional(flag(false)),
  polling_interval: optional(pollSeconds),
};

interface Directory {
  readonly path: string;
  readonly mask: readonly string[];
  readonly polling: boolean | undefined;
  readonly pollingInterval: number | undefined;
}

const DIRECTORIES: PathsSetting<typeof OPTIONS, Directory> = {
  name: 'directories',
  options: OPTIONS,
  read: (path, { mask, polling, polling_interval }, report) => ({
    path,
    mask: readMask(mask, Object.values(MASKS), [], report),
    polling: polling ?? undefined,
    pollingInterval: polling_interval ?? undefined,
  }),
};

export const beacon = defineBeacon({
  doc: `Tell of entries that are created, modified, deleted or moved in folders.
Each key of directories is a path, and may hold mask, polling and polling_interval.`,
  params: { directories: mapping, polling: flag(false), polling_interval: withDefault(pollSeconds, 1) },
  check({ directories }) {
    checkPaths(DIRECTORIES, directories);
  },
  async start({ directories, polling, polling_interval }, context) {
    const report = (problem: string): void => context.report(problem);
    let muting: Muting | undefined;
    const watches = readPaths(DIRECTORIES, directories, report).map((directory) => {
      const isPolled = directory.polling ?? polling;
      const pollingSeconds = directory.pollingInterval ?? polling_interval;
      if (isPolled) muting ??= new Muting(context);
      return new DirectoryWatch(directory.path, {
        pollingMs: isPolled ? 1000 * pollingSeconds : undefined,
        report,
        onChange({ type, path, destination }) {
          const isMuted = isPolled && muting?.wasPausedWithin(pollingSeconds);
          if (isMuted || !directory.mask.includes(MASKS[type])) return;
          const data = dict({ path, change: type });
          if (destination !== undefined) data.set('dest_path', destination);
          context.emit('watchdog', data);
        },
      });
    });
    async function poll(): Promise<void> {
      await Promise.all(watches.map((watch) => watch.follow()));
    }
    await poll();
    return {
      poll,
      async close() {
        muting?.close();
        await Promise.all(watches.map((watch) => watch.close()));
      },
    };
  },
});
