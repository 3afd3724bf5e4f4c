// The inotify beacon reports changes to files and folders: one event for each of the kernel's that a mask asks for.
// Where the kernel cannot tell, the beacon looks for itself, and marks the events that it infers. An event's way is
// sources/, then target.ts or tree/, reporter.ts and sending/.
import { mapping, flag } from '../../data/schema/types.ts';
import { within } from '../../data/time/clock.ts';
import { defineBeacon } from '../engine/beacon.ts';
import { checkPaths, readPaths } from '../engine/paths.ts';
import { FILES } from './settings.ts';
import { InotifyWatcher } from './watcher.ts';

/** The beacon counts as started after this long, though a large tree may take longer to be watched whole. */
const START_MS = 250;

export const beacon = defineBeacon({
  doc: `Tell of changes to files and folders, as they happen.
Each key of files is a path, and may hold mask, recurse, auto_add and exclude.`,
  params: { files: mapping, coalesce: flag(false) },
  check({ files }) {
    checkPaths(FILES, files);
  },
  async start({ files, coalesce }, context) {
    const paths = readPaths(FILES, files, (problem) => context.report(problem));
    const watcher = new InotifyWatcher(paths, coalesce, context);
    await within(START_MS, watcher.scanned);
    return watcher;
  },
});
