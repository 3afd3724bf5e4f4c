// Reads a file as text and writes it back, so that what an edit does not touch stays as it was, byte for byte.
import { isUtf8 } from 'node:buffer';
import type { Stats } from 'node:fs';
import fs from 'node:fs/promises';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { boolean, either, param, refine, text, withDefault } from '../../data/schema/types.ts';
import { KeyedMutex } from '../../data/time/keyed-mutex.ts';
import { expandHome } from '../accounts/lookup.ts';
import { replaceAtomic, writeAtomic } from '../fs/atomic.ts';

/** The `backup` parameter, which is the suffix of the backup's name, or False for no backup. */
export const backupSuffix = param(
  withDefault(
    either(
      refine(boolean, 'False', (value) => !value),
      text,
    ),
    '.bak',
  ),
  'Keep the old file under its name with this suffix. False keeps none.',
);

/**
 * As in Python's `surrogateescape`, a byte that is not UTF-8 is kept as the lone surrogate at this code plus its value.
 */
const ESCAPE_BASE = 0xdc00;
const ESCAPED_BYTE = /([\udc80-\udcff])/u;

function decode(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const sequence = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
  return bytes.toString('latin1').replace(sequence, (found) => {
    const piece = Buffer.from(found, 'latin1');
    return isUtf8(piece) ? piece.toString() : String.fromCharCode(...Array.from(piece, (byte) => ESCAPE_BASE + byte));
  });
}

function encode(content: string): Buffer {
  const parts = content.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, index) => (index % 2 ? Buffer.of(part.charCodeAt(0) - ESCAPE_BASE) : Buffer.from(part))),
  );
}

export interface SaveOptions {
  readonly backup?: string | boolean;
  /** Whether a file with further hard links is written in place, so that they all see the change. It is by default. */
  readonly keepLinks?: boolean;
}

/** Jobs run side by side, so those that edit the same file take turns. Otherwise one would undo the other's edit. */
const editing = new KeyedMutex<string>();

export class TextFile {
  readonly path: string;
  /** The content, which is empty if the file does not exist. */
  readonly text: string;
  readonly #stats: Stats | undefined;

  private constructor(path: string, content: string, stats?: Stats) {
    this.path = path;
    this.text = content;
    this.#stats = stats;
  }

  /** The file need not exist. */
  static async open(name: string): Promise<TextFile> {
    const path = await expandHome(name);
    try {
      const stats = await fs.stat(path);
      if (!stats.isFile()) throw new BrineError('it is not a regular file');
      return new TextFile(path, decode(await fs.readFile(path)), stats);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return new TextFile(path, '');
      throw new BrineError(`Cannot read ${path}: ${messageOf(error)}`);
    }
  }

  /** Opens the file for `work`, and lets no other such edit of it begin in this process until `work` has ended. */
  static async edit<T>(name: string, work: (file: TextFile) => Promise<T>): Promise<T> {
    const path = await expandHome(name);
    // A file that is missing has no real path. Any other failure comes again when it is opened, and is reported then.
    const realPath = await fs.realpath(path).catch(() => path);
    return editing.runExclusive(realPath, async () => work(await TextFile.open(path)));
  }

  get exists(): boolean {
    return this.#stats !== undefined;
  }

  /** Gives this file, or throws if it is missing or binary. */
  required(): this {
    if (!this.exists) throw new BrineError(`${this.path}: file not found`);
    if (this.text.includes('\0')) throw new BrineError(`${this.path} is a binary file, and cannot be edited as text`);
    return this;
  }

  /** Does nothing if the file already holds that text. */
  async save(after: string, { backup = false, keepLinks = true }: SaveOptions = {}): Promise<void> {
    if (this.exists && after === this.text) return;
    try {
      if (this.exists && typeof backup === 'string' && backup !== '') await this.#backUp(backup);
      if (keepLinks && (this.#stats?.nlink ?? 1) > 1) await fs.writeFile(this.path, encode(after));
      else await writeAtomic(this.path, encode(after));
    } catch (error) {
      const reason = codeOf(error) === 'ENOENT' ? 'its folder does not exist' : messageOf(error);
      throw new BrineError(`Cannot write ${this.path}: ${reason}`);
    }
  }

  /** Adds text to the end of the file itself, so that nothing is lost which another process writes there meanwhile. */
  async append(addition: string): Promise<void> {
    if (addition === '') return;
    try {
      await fs.appendFile(this.path, encode(addition));
    } catch (error) {
      throw new BrineError(`Cannot write ${this.path}: ${messageOf(error)}`);
    }
  }

  /** Writes the backup by a rename, so that a link which has the backup's name is replaced and not followed. */
  async #backUp(suffix: string): Promise<void> {
    const { mode, uid, gid } = await fs.stat(this.path);
    const backupPath = (await fs.realpath(this.path)) + suffix;
    await replaceAtomic(backupPath, encode(this.text), { mode: mode & 0o777, uid, gid });
  }
}
