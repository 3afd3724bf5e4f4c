// Watches the way to a configured path: every folder and symbolic link that is passed to reach it. A watch stays with
// its inode, so this is how the beacon learns that the path has come, gone, or begun to mean another file.
import fs from 'node:fs';
import path from 'node:path';
import { type RawPath, toBytes } from '../../system/fs/raw-path.ts';
import { IN } from '../../system/native/inotify.ts';
import type { Source, SourceEvent, Watch, WatchRequest } from './sources/source.ts';

/** Linux gives up after as many. */
const MAX_LINKS = 40;
export const NAME_EVENTS = IN.CREATE | IN.DELETE | IN.MOVED_FROM | IN.MOVED_TO;

interface Step {
  readonly entry: RawPath;
  /** A `folder` is passed through. A `turn` is a link, or the place at which the way breaks off. */
  readonly kind: 'folder' | 'turn' | 'end';
}

export interface WayListeners {
  /** The path's own name was created, deleted or renamed in its folder. */
  readonly onEnd: (event: SourceEvent) => void;
  /** A folder or a link on the way has changed, so the path may lead elsewhere now. */
  readonly onDetour: () => void;
}

export class Way {
  /** The path without links, as far as it exists. */
  realPath: RawPath;
  readonly #target: RawPath;
  readonly #followsLast: boolean;
  readonly #source: Source;
  readonly #listeners: WayListeners;
  #watches: Watch[] = [];

  constructor(target: RawPath, followsLast: boolean, source: Source, listeners: WayListeners) {
    this.realPath = target;
    this.#target = target;
    this.#followsLast = followsLast;
    this.#source = source;
    this.#listeners = listeners;
  }

  /**
   * Follows the path anew, and moves the watches to what lies on it now. Gives false if the way has changed meanwhile,
   * so that it must be done again.
   */
  renew(): boolean {
    const steps = stepsTo(this.#target, this.#followsLast);
    const old = this.#watches;
    this.#watches = steps.flatMap((step) => this.#watch(step));
    for (const watch of old) watch.close();
    this.realPath = steps.at(-1)?.entry ?? '/';
    return JSON.stringify(stepsTo(this.#target, this.#followsLast)) === JSON.stringify(steps);
  }

  #watch({ entry, kind }: Step): Watch[] {
    const { onEnd, onDetour } = this.#listeners;
    const listener = (event: SourceEvent): void => {
      // The path's own watch tells of an unmount, which must be announced before the path is followed anew.
      if (event.mask & (IN.UNMOUNT | IN.IGNORED)) return;
      if (kind === 'end') onEnd(event);
      else onDetour();
    };
    // A plain folder is watched itself, so that the traffic in a parent such as /tmp wakes nobody.
    const request: WatchRequest =
      kind === 'folder'
        ? { path: entry, mask: IN.MOVE_SELF | IN.DELETE_SELF, only: '', listener }
        : { path: path.dirname(entry), mask: NAME_EVENTS, only: path.basename(entry), listener };
    try {
      return [this.#source.watch(request)];
    } catch {
      // A folder that may not be read cannot be watched. The path is also looked at in each interval, which covers it.
      return [];
    }
  }
}

function stepsTo(target: RawPath, followsLast: boolean): Step[] {
  const steps: Step[] = [];
  let reached: RawPath = '/';
  let names = namesIn(target);
  let links = 0;
  while (names.length > 0 && links <= MAX_LINKS) {
    const [name = '', ...rest] = names;
    const entry = path.join(reached, name);
    const isLast = rest.length === 0;
    const { isFolder, link } = lookAt(entry);
    if (link !== undefined && (followsLast || !isLast)) {
      steps.push({ entry, kind: 'turn' });
      links++;
      if (path.isAbsolute(link)) reached = '/';
      names = [...namesIn(link), ...rest];
    } else if (isFolder && !isLast) {
      steps.push({ entry, kind: 'folder' });
      reached = entry;
      names = rest;
    } else {
      steps.push({ entry, kind: isLast ? 'end' : 'turn' });
      break;
    }
  }
  return steps;
}

const namesIn = (target: RawPath): RawPath[] => target.split('/').filter((name) => name !== '' && name !== '.');

function lookAt(entry: RawPath): { isFolder: boolean; link?: RawPath } {
  try {
    const found = fs.lstatSync(toBytes(entry), { throwIfNoEntry: false });
    if (found?.isSymbolicLink()) return { isFolder: false, link: fs.readlinkSync(toBytes(entry), 'latin1') };
    return { isFolder: found?.isDirectory() ?? false };
  } catch {
    // The way ends here. Watching the path itself fails too then, and that reports the reason.
    return { isFolder: false };
  }
}
