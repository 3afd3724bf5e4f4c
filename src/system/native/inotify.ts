// One instance of the kernel's inotify, as inotify(7) describes it. Node's `fs.watch` is built on the same calls, but
// it drops the masks, the cookies and the notice of an overflow.
import fs from 'node:fs';
import os from 'node:os';
import type * as Koffi from 'koffi';
import { codeOf } from '../../data/errors/errors.ts';
import { type RawPath, toBytes } from '../fs/raw-path.ts';
import { explainWatchLimit } from '../fs/watch.ts';
import { type Libc, loadLibc } from './libc.ts';

/** The bits of a mask, under the kernel's names. */
export const IN = {
  ACCESS: 0x1,
  MODIFY: 0x2,
  ATTRIB: 0x4,
  CLOSE_WRITE: 0x8,
  CLOSE_NOWRITE: 0x10,
  OPEN: 0x20,
  MOVED_FROM: 0x40,
  MOVED_TO: 0x80,
  CREATE: 0x100,
  DELETE: 0x200,
  DELETE_SELF: 0x400,
  MOVE_SELF: 0x800,
  UNMOUNT: 0x2000,
  Q_OVERFLOW: 0x4000,
  IGNORED: 0x8000,
  ONLYDIR: 0x100_0000,
  DONT_FOLLOW: 0x200_0000,
  EXCL_UNLINK: 0x400_0000,
  MASK_ADD: 0x2000_0000,
  ISDIR: 0x4000_0000,
} as const;

export interface InotifyEvent {
  /** The number that `addWatch` gave. */
  readonly watch: number;
  readonly mask: number;
  /** The two halves of a rename share this number. It is 0 for other events. */
  readonly cookie: number;
  /** The entry of the watched folder, or an empty text if the event is about the watched thing itself. */
  readonly name: RawPath;
}

/** `struct inotify_event` has four 32-bit fields, and then the name. */
const HEADER_BYTES = 16;
const O_CLOEXEC = 0o2000000;
const IS_LITTLE_ENDIAN = os.endianness() === 'LE';

/** All instances share this, because each read is parsed at once. */
const buffer = Buffer.allocUnsafeSlow(64 * 1024);
const fields = new DataView(buffer.buffer);

export class Inotify {
  readonly #libc: Libc;
  readonly #add: (descriptor: number, path: Buffer, mask: number) => number;
  readonly #remove: (descriptor: number, watch: number) => number;
  readonly #read: (descriptor: number, into: Buffer, length: number) => number;
  readonly #descriptor: number;
  readonly #poll: Koffi.node.PollHandle;
  readonly #onPoll: () => void;

  /**
   * `onReadable` is called once when events wait, and then not before the next `listen`. It is called from native code,
   * so it must not throw, and should only schedule the reading.
   */
  constructor(onReadable: () => void) {
    if (process.platform !== 'linux') throw new Error('only Linux has inotify');
    this.#libc = loadLibc();
    const { declare, koffi } = this.#libc;
    this.#add = declare('int inotify_add_watch(int, const void *, uint32_t)');
    this.#remove = declare('int inotify_rm_watch(int, int)');
    this.#read = declare('long read(int, void *, size_t)');
    this.#descriptor = declare<[number]>('int inotify_init1(int)')(fs.constants.O_NONBLOCK | O_CLOEXEC);
    if (this.#descriptor < 0) throw explainWatchLimit(this.#libc.lastError());
    this.#onPoll = () => {
      this.#poll.stop();
      onReadable();
    };
    // The descriptor joins Node's own event loop, so no thread waits for it.
    this.#poll = koffi.node.poll(this.#descriptor, this.#onPoll);
  }

  /** Gives the watch's number, which is the same for every path that leads to the same inode. */
  addWatch(path: RawPath, mask: number): number {
    const watch = this.#add(this.#descriptor, toBytes(`${path}\0`), mask);
    if (watch < 0) throw explainWatchLimit(this.#libc.lastError());
    return watch;
  }

  /** The kernel may have removed the watch already, with its file, and that is no failure. */
  removeWatch(watch: number): void {
    this.#remove(this.#descriptor, watch);
  }

  /** Gives the oldest events that wait, up to a few thousand. It gives none only if the queue is empty. */
  read(): InotifyEvent[] {
    const length = this.#read(this.#descriptor, buffer, buffer.length);
    if (length >= 0) return parseEvents(length);
    const error = this.#libc.lastError();
    if (codeOf(error) === 'EAGAIN') return [];
    throw error;
  }

  listen(): void {
    this.#poll.start(this.#onPoll);
  }

  close(): void {
    this.#poll.close();
    fs.closeSync(this.#descriptor);
  }
}

function parseEvents(length: number): InotifyEvent[] {
  const events: InotifyEvent[] = [];
  let at = 0;
  while (at < length) {
    const nameStart = at + HEADER_BYTES;
    const next = nameStart + fields.getUint32(at + 12, IS_LITTLE_ENDIAN);
    events.push({
      watch: fields.getInt32(at, IS_LITTLE_ENDIAN),
      mask: fields.getUint32(at + 4, IS_LITTLE_ENDIAN),
      cookie: fields.getUint32(at + 8, IS_LITTLE_ENDIAN),
      // A name is padded with at least one zero byte.
      name: next === nameStart ? '' : buffer.toString('latin1', nameStart, buffer.indexOf(0, nameStart)),
    });
    at = next;
  }
  return events;
}
