// A map of texts that survives a killed process: each entry is in a file before it takes effect, and is wiped from the
// file when it is deleted. The file keeps a reserve of space, so the journal goes on working when the disk is full.
import fs from 'node:fs';
import path from 'node:path';
import { codeOf } from '../../data/errors/errors.ts';
import {
  encodeHeader,
  encodeRecord,
  FORMAT,
  HEADER_BYTES,
  type JournalContent,
  type JournalRecord,
  NEWLINE,
  type Span,
} from './journal-format.ts';
import { privateFolder } from './secrets.ts';

/** The file is rewritten when its records reach this much further than twice their own size. */
const SLACK_BYTES = 1024 * 1024;
/** After a rewrite has failed, deletions do not try another for this long. */
const REWRITE_AGAIN_MS = 5000;
const BLANK = Buffer.alloc(64 * 1024, NEWLINE);

export interface JournalOptions {
  /** Whether each entry is flushed to the disk, so that it survives a power cut too. */
  readonly sync: boolean;
  /** The free space that the file holds. On a full disk, its last quarter is for urgent entries alone. */
  readonly reserveBytes: number;
}

export class Journal {
  readonly #file: string;
  readonly #options: JournalOptions;
  /** The records by key, in the order of the file. */
  #records: Map<string, JournalRecord>;
  #descriptor = -1;
  #size = 0;
  /** Where the next record goes. */
  #end = HEADER_BYTES;
  #liveBytes = 0;
  /** Whether the file no longer matches the entries, so that it must be rewritten before it takes another. */
  #isStale = false;
  #hasGaps = true;
  #rewriteAgainAt = 0;

  /** `found` is what `readJournal` gave for the file. A full disk does not keep a journal from opening. */
  constructor(file: string, found: JournalContent | undefined, options: JournalOptions) {
    this.#file = file;
    this.#options = options;
    this.#records = new Map(found?.records);
    for (const { length } of this.#records.values()) this.#liveBytes += length;
    if (found?.format !== FORMAT || found.damage) {
      this.#isStale = true;
      this.#tidy([]);
      return;
    }
    this.#descriptor = fs.openSync(file, 'r+');
    this.#size = found.size;
    for (const { at, length } of this.#records.values()) this.#end = at + length;
    this.#tidy(found.superseded);
  }

  /** Replaces the file, in one step, by one with these entries. */
  static create(file: string, entries: ReadonlyMap<string, string>, options: JournalOptions): Journal {
    const records = new Map<string, JournalRecord>();
    for (const [key, value] of entries) records.set(key, { value, at: 0, length: encodeRecord(key, value).length });
    return new Journal(file, { records, superseded: [], format: 0, size: 0, damage: undefined }, options);
  }

  /** The space that the entries take. */
  get bytes(): number {
    return this.#liveBytes;
  }

  has(key: string): boolean {
    return this.#records.has(key);
  }

  get(key: string): string | undefined {
    return this.#records.get(key)?.value;
  }

  /** Gives the entries in the order in which they were last set. */
  *entries(): Generator<[string, string]> {
    for (const [key, { value }] of this.#records) yield [key, value];
  }

  /** Throws, and changes nothing, if the entry cannot be written. */
  set(key: string, value: string, isUrgent = false): void {
    if (this.#isStale) this.#rewrite();
    const record = encodeRecord(key, value);
    this.#append(record, isUrgent);
    const earlier = this.#forget(key);
    this.#records.set(key, { value, at: this.#end, length: record.length });
    this.#end += record.length;
    this.#liveBytes += record.length;
    if (earlier) this.#tidy([earlier]);
  }

  /** Deletes entries, even if the file cannot be written. They may then come back at the next start. */
  delete(keys: readonly string[]): void {
    const dead: Span[] = [];
    for (const key of keys) {
      const span = this.#forget(key);
      if (span) dead.push(span);
    }
    this.#tidy(dead);
  }

  /** Rewrites the file if it has been deleted, and tells whether it was. */
  restore(): boolean {
    if (this.#descriptor < 0 || fs.fstatSync(this.#descriptor).nlink > 0) return false;
    privateFolder(path.dirname(this.#file));
    this.#rewrite();
    return true;
  }

  close(): void {
    if (this.#descriptor >= 0) fs.closeSync(this.#descriptor);
    this.#descriptor = -1;
  }

  #forget(key: string): Span | undefined {
    const record = this.#records.get(key);
    this.#records.delete(key);
    this.#liveBytes -= record?.length ?? 0;
    return record;
  }

  /**
   * Writes a record at the end. If the reserve is half used, the file first grows. On a full disk the record goes into
   * the reserve.
   */
  #append(record: Buffer, isUrgent: boolean): void {
    const { reserveBytes } = this.#options;
    const room = (): number => this.#size - this.#end - record.length;
    let head = record;
    if (room() < reserveBytes / 2) {
      try {
        head = this.#grow(record);
      } catch (error) {
        const mustLeave = isUrgent ? 0 : reserveBytes / 4;
        if (room() < mustLeave) this.#closeGaps();
        if (room() < mustLeave) throw error;
      }
    }
    try {
      writeAt(this.#descriptor, head, this.#end);
      this.#flush();
    } catch (error) {
      this.#isStale = true;
      throw error;
    }
  }

  /**
   * Extends the file by what it lacks of `record`, and a reserve. Gives the part of the record that is left to write.
   */
  #grow(record: Buffer): Buffer {
    const fits = this.#size - this.#end;
    const recordEnd = this.#end + record.length;
    const size = recordEnd + this.#options.reserveBytes;
    try {
      writeAt(this.#descriptor, record.subarray(fits), this.#size);
      blank(this.#descriptor, Math.max(recordEnd, this.#size), size);
      writeAt(this.#descriptor, encodeHeader(size), 0);
    } catch (error) {
      fs.ftruncateSync(this.#descriptor, this.#size);
      throw error;
    }
    this.#size = size;
    return record.subarray(0, fits);
  }

  /**
   * Moves records towards the start, which needs no free disk. Each is written at its new position before the old one
   * is wiped.
   */
  #closeGaps(): void {
    if (!this.#hasGaps) return;
    let free = HEADER_BYTES;
    try {
      for (const [key, record] of this.#records) {
        const { value, at, length } = record;
        if (at - free < length) {
          free = at + length;
          continue;
        }
        writeAt(this.#descriptor, encodeRecord(key, value), free);
        this.#flush();
        blank(this.#descriptor, at, at + length);
        this.#records.set(key, { value, at: free, length });
        free += length;
      }
    } catch (error) {
      this.#isStale = true;
      throw error;
    }
    this.#end = free;
    this.#hasGaps = false;
  }

  /** Wipes records that are no longer needed, and gives space back. A failure shows at the next `set`. */
  #tidy(dead: readonly Span[]): void {
    this.#hasGaps ||= dead.length > 0;
    try {
      if (!this.#isStale) this.#wipe(dead);
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
      this.#isStale = true;
    }
    const isSparse = this.#end > 2 * this.#liveBytes + SLACK_BYTES;
    if (!(this.#isStale || isSparse) || performance.now() < this.#rewriteAgainAt) return;
    try {
      this.#rewrite();
    } catch (error) {
      if (!isDiskTrouble(error)) throw error;
      this.#rewriteAgainAt = performance.now() + REWRITE_AGAIN_MS;
    }
  }

  #wipe(dead: readonly Span[]): void {
    const emptySize = HEADER_BYTES + this.#options.reserveBytes;
    const isEmpty = this.#records.size === 0;
    if (isEmpty && this.#size > emptySize + SLACK_BYTES) {
      writeAt(this.#descriptor, encodeHeader(emptySize), 0);
      fs.ftruncateSync(this.#descriptor, emptySize);
      this.#size = emptySize;
    }
    for (const { at, length } of joinNeighbours(dead)) blank(this.#descriptor, at, Math.min(at + length, this.#size));
    if (isEmpty) this.#end = HEADER_BYTES;
  }

  #rewrite(): void {
    const temporary = `${this.#file}.new`;
    fs.rmSync(temporary, { force: true });
    const descriptor = fs.openSync(temporary, 'wx+', 0o600);
    const records = new Map<string, JournalRecord>();
    let end = HEADER_BYTES;
    let size: number;
    try {
      for (const [key, value] of this.entries()) {
        const record = encodeRecord(key, value);
        writeAt(descriptor, record, end);
        records.set(key, { value, at: end, length: record.length });
        end += record.length;
      }
      size = end + this.#options.reserveBytes;
      blank(descriptor, end, size);
      writeAt(descriptor, encodeHeader(size), 0);
      fs.fdatasyncSync(descriptor);
      fs.renameSync(temporary, this.#file);
    } catch (error) {
      fs.closeSync(descriptor);
      fs.rmSync(temporary, { force: true });
      throw error;
    }
    this.close();
    this.#descriptor = descriptor;
    this.#records = records;
    this.#size = size;
    this.#end = end;
    this.#liveBytes = end - HEADER_BYTES;
    this.#isStale = false;
  }

  #flush(): void {
    if (this.#options.sync) fs.fdatasyncSync(this.#descriptor);
  }
}

/**
 * These errors may pass by themselves. Others, such as wrong permissions, will not, and should stop a daemon's start.
 */
const isDiskTrouble = (error: unknown): boolean =>
  ['ENOSPC', 'EDQUOT', 'EIO', 'EROFS', 'EFBIG', 'EMFILE', 'ENFILE'].includes(codeOf(error) ?? '');

function writeAt(descriptor: number, bytes: Uint8Array, position: number): void {
  let written = 0;
  while (written < bytes.length)
    written += fs.writeSync(descriptor, bytes, written, bytes.length - written, position + written);
}

function blank(descriptor: number, from: number, to: number): void {
  for (let at = from; at < to; at += BLANK.length) writeAt(descriptor, BLANK.subarray(0, to - at), at);
}

/**
 * Joins adjacent spans. Entries are mostly deleted in the order in which they were set, so one write then wipes many.
 */
function joinNeighbours(spans: readonly Span[]): Span[] {
  const joined: Span[] = [];
  for (const span of spans) {
    const last = joined.at(-1);
    if (last && last.at + last.length === span.at)
      joined[joined.length - 1] = { at: last.at, length: last.length + span.length };
    else joined.push(span);
  }
  return joined;
}
