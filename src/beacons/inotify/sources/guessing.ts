// Stands in for the kernel's events where they cannot be had. Node says only that a name was touched, so the masks are
// guessed from snapshots. Reads and unmounts are not seen, and a rename looks like a deletion and a creation.
import fs from 'node:fs';
import path from 'node:path';
import { type RawPath, toRawPath, toText } from '../../../system/fs/raw-path.ts';
import { IN } from '../../../system/native/inotify.ts';
import { findOpenForWriting } from '../../../system/process/open-files.ts';
import { type Change, type ChangeKind, FolderWatch } from './snapshots.ts';
import type { ReadResult, Source, Watch, WatchRequest } from './source.ts';

const MASK_OF: Record<ChangeKind, number> = {
  appeared: IN.CREATE,
  vanished: IN.DELETE,
  replaced: IN.MOVED_TO,
  written: IN.MODIFY,
  attributes: IN.ATTRIB,
};

/** Files that were written are checked this often, until no process has them open. */
const CLOSE_CHECK_MS = 100;
/** While one of them stays open, the checks come this often, because each reads all of /proc. */
const STILL_OPEN_CHECK_MS = 1000;
/** After this many reports between two ticks, the kernel's queue may have overflowed, which Node does not tell. */
const BURST = 1000;

interface Unclosed {
  readonly file: RawPath;
  readonly onClose: () => void;
}

export class GuessingSource implements Source {
  readonly #onReadable: () => void;
  readonly #folders = new Set<FolderWatch>();
  readonly #waiting: (() => void)[] = [];
  /** The files that were written and not yet seen closed, by the number of their watch and their name. */
  readonly #unclosed = new Map<string, Unclosed>();
  #closeCheck: NodeJS.Timeout | undefined;
  #watchCount = 0;
  #hadBurst = false;

  constructor(onReadable: () => void) {
    this.#onReadable = onReadable;
  }

  watch(request: WatchRequest): Watch {
    const target = toText(request.path);
    const found = (request.mask & IN.DONT_FOLLOW ? fs.lstatSync : fs.statSync)(target, { bigint: true });
    const id = `${found.dev} ${found.ino} ${found.birthtimeNs}`;
    // What happens to a folder itself is seen from its parent, or at the next tick.
    if (found.isDirectory() && request.only === '') return { id, close: () => undefined };
    const place = found.isSymbolicLink() ? target : fs.realpathSync(target);
    const folder = found.isDirectory() ? place : path.dirname(place);
    const only = found.isDirectory() ? request.only && toText(request.only) : path.basename(place);
    this.#watchCount++;
    const number = this.#watchCount;
    const deliver = (mask: number, name: RawPath): void => {
      if ((mask & request.mask) === 0) return;
      this.#waiting.push(() => {
        if (this.#folders.has(watch)) request.listener({ mask, cookie: 0, name });
      });
      this.#onReadable();
    };
    const onChange = ({ kind, name: text, isFolder }: Change): void => {
      const name = found.isDirectory() ? toRawPath(text) : '';
      if (name === '' && kind !== 'written' && kind !== 'attributes') return;
      deliver(MASK_OF[kind] | (isFolder ? IN.ISDIR : 0), name);
      if (isFolder || (kind !== 'written' && kind !== 'appeared') || (request.mask & IN.CLOSE_WRITE) === 0) return;
      const file = toRawPath(path.join(folder, text));
      this.#unclosed.set(`${number} ${name}`, { file, onClose: () => deliver(IN.CLOSE_WRITE, name) });
      this.#checkClosedAfter(CLOSE_CHECK_MS);
    };
    const watch = new FolderWatch(folder, onChange, only);
    this.#folders.add(watch);
    const close = (): void => {
      this.#folders.delete(watch);
      watch.close();
    };
    return { id, close };
  }

  read(): ReadResult {
    for (const deliver of this.#waiting.splice(0)) deliver();
    return { isDrained: true, hasOverflowed: false };
  }

  listen(): void {
    if (this.#waiting.length > 0) this.#onReadable();
  }

  tick(): void {
    let reports = 0;
    for (const folder of this.#folders) {
      reports += folder.reports;
      folder.reports = 0;
    }
    const isBurstOver = this.#hadBurst && reports < BURST;
    if (isBurstOver) {
      for (const folder of this.#folders) folder.rescan();
    }
    this.#hadBurst = reports >= BURST;
  }

  close(): void {
    clearTimeout(this.#closeCheck);
    this.#unclosed.clear();
    for (const folder of this.#folders) folder.close();
    this.#folders.clear();
  }

  #checkClosedAfter(ms: number): void {
    this.#closeCheck ??= setTimeout(() => void this.#checkClosed(), ms);
  }

  async #checkClosed(): Promise<void> {
    const checked = [...this.#unclosed];
    // Without /proc, as on other systems than Linux, a file counts as closed when it has been left alone.
    const open = await findOpenForWriting(checked.map(([, { file }]) => file)).catch(() => new Set<RawPath>());
    for (const [key, unclosed] of checked) {
      const wasWrittenSince = this.#unclosed.get(key) !== unclosed;
      if (wasWrittenSince || open.has(unclosed.file)) continue;
      this.#unclosed.delete(key);
      unclosed.onClose();
    }
    this.#closeCheck = undefined;
    if (this.#unclosed.size > 0) this.#checkClosedAfter(open.size > 0 ? STILL_OPEN_CHECK_MS : CLOSE_CHECK_MS);
  }
}
