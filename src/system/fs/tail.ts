// Reads the lines that are added to a file, through rotation by renaming and by truncation.
import fs from 'node:fs';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { codeOf } from '../../data/errors/errors.ts';

/** The rest of a longer line is passed over. */
export const MAX_LINE_BYTES = 64 * 1024;
const NEWLINE = 0x0a;

class OpenFile {
  readonly inode: number;
  readonly #descriptor: number;
  #position: number;
  #partial = Buffer.alloc(0);

  constructor(file: string, fromEnd: boolean) {
    this.#descriptor = fs.openSync(file, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    const { ino, size } = fs.fstatSync(this.#descriptor);
    this.inode = ino;
    this.#position = fromEnd ? size : 0;
  }

  /** Reads one block, and tells whether there was any. */
  read(block: Buffer, onLine: (line: string) => void): boolean {
    const wasTruncated = fs.fstatSync(this.#descriptor).size < this.#position;
    if (wasTruncated) {
      this.#position = 0;
      this.#partial = Buffer.alloc(0);
    }
    const count = fs.readSync(this.#descriptor, block, 0, block.length, this.#position);
    this.#position += count;
    let start = 0;
    while (start < count) {
      const found = block.subarray(0, count).indexOf(NEWLINE, start);
      const end = found < 0 ? count : found;
      this.#partial = Buffer.concat([this.#partial, block.subarray(start, end)]).subarray(0, MAX_LINE_BYTES);
      start = end + 1;
      if (found < 0) break;
      onLine(this.#partial.toString().replace(/\r$/, ''));
      this.#partial = Buffer.alloc(0);
    }
    return count > 0;
  }

  close(): void {
    fs.closeSync(this.#descriptor);
  }
}

export class Tail {
  readonly #file: string;
  readonly #onLine: (line: string) => void;
  readonly #block = Buffer.alloc(MAX_LINE_BYTES);
  /** The file before the last rotation, which its writer may still have open, and the present one. */
  #open: OpenFile[] = [];
  #reading: Promise<void> | undefined;
  #isClosed = false;

  /** What the file holds already is passed over. */
  constructor(file: string, onLine: (line: string) => void) {
    this.#file = file;
    this.#onLine = onLine;
    this.#follow(true);
  }

  /** Reads all that is new. Calls that overlap share one reading. */
  catchUp(): Promise<void> {
    this.#reading ??= this.#readAll().finally(() => {
      this.#reading = undefined;
    });
    return this.#reading;
  }

  close(): void {
    this.#isClosed = true;
    for (const file of this.#open.splice(0)) file.close();
  }

  async #readAll(): Promise<void> {
    while (!this.#isClosed) {
      const hasRead = this.#open.some((file) => file.read(this.#block, this.#onLine));
      const mayHaveMore = hasRead || this.#follow(false);
      if (!mayHaveMore) return;
      await yieldToEventLoop();
    }
  }

  /** Opens the file anew if the path now names another, and tells whether it did. */
  #follow(fromEnd: boolean): boolean {
    try {
      if (fs.statSync(this.#file).ino === this.#open.at(-1)?.inode) return false;
      this.#open.push(new OpenFile(this.#file, fromEnd));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return false;
      throw error;
    }
    if (this.#open.length > 2) this.#open.shift()?.close();
    return true;
  }
}
