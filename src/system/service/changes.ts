// Notices at once when a systemd unit starts or stops. systemd keeps a link in /run/systemd/units for each unit from
// its start until it has stopped, and inotify reports changes to that folder.
import fs from 'node:fs';
import { watchFolder } from '../fs/watch.ts';

const UNITS = '/run/systemd/units';
const PREFIX = 'invocation:';

/** Calls `listener` when any unit starts or stops. Gives `undefined` where this cannot be watched. */
export function watchUnits(listener: () => void): fs.FSWatcher | undefined {
  try {
    return watchFolder(UNITS, (_, name) => {
      if (name.startsWith(PREFIX)) listener();
    });
  } catch {
    return undefined;
  }
}

/** Tells whether the unit has been started and has not stopped. It may still be starting up. */
export function isInvoked(name: string): boolean {
  return [name, `${name}.service`].some((unit) => fs.lstatSync(`${UNITS}/${PREFIX}${unit}`, { throwIfNoEntry: false }));
}
