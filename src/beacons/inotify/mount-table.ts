// Notices mounts and unmounts. inotify tells nothing of a mount, and nothing of an unmount while the same file system
// is still mounted elsewhere, as with a bind mount. Either leaves a watch on an inode that its path no longer leads to.
import fs from 'node:fs';
import { parseMounts } from '../../system/fs/mounts.ts';
import type { RawPath } from '../../system/fs/raw-path.ts';
import { isWithin } from './place.ts';

export interface MountChange {
  readonly point: RawPath;
  readonly isUnmount: boolean;
}

export class MountTable {
  #text = readTable();

  /**
   * Gives the changes since the last call. `unmounted` holds the folders of which the kernel has told an unmount. The
   * table may not show that, because the same may have been mounted again since.
   */
  changes(unmounted: readonly RawPath[] = []): MountChange[] {
    const old = this.#text;
    this.#text = readTable();
    if (old === this.#text && unmounted.length === 0) return [];
    const before = mountsIn(old);
    const after = mountsIn(this.#text);
    const changes = new Map<RawPath, boolean>();
    for (const [point, devices] of after) {
      if (before.get(point)?.join() !== devices.join()) changes.set(point, false);
    }
    for (const [point, devices] of before) {
      if (devices.some((device, index) => after.get(point)?.[index] !== device)) changes.set(point, true);
    }
    for (const folder of unmounted.toSorted()) {
      const isShown = [...changes].some(([point, isUnmount]) => isUnmount && isWithin(folder, point));
      if (!isShown) changes.set(folder, true);
    }
    return Array.from(changes, ([point, isUnmount]) => ({ point, isUnmount }));
  }
}

/** Gives the devices that are mounted on each point, of which the last hides the others. */
function mountsIn(table: string): Map<RawPath, string[]> {
  const mounts = new Map<RawPath, string[]>();
  for (const { path, device } of parseMounts(table)) mounts.set(path, [...(mounts.get(path) ?? []), device]);
  return mounts;
}

function readTable(): string {
  // Without /proc, a mount over a configured path is still noticed by that path's own look at each interval.
  return fs.existsSync('/proc/self/mounts') ? fs.readFileSync('/proc/self/mounts', 'latin1') : '';
}
