// A map of texts that survives a killed process: each change is appended to a file before it takes effect.
import fs from 'node:fs';
import { codeOf } from '../data/errors.ts';
import { checkFormat } from '../data/format.ts';

const FORMAT = 1;
const HEADER = `brine-journal ${FORMAT}\n`;
const NEWLINE = 0x0a;
/** The file is rewritten when it is this much larger than twice its live entries. */
const SLACK_BYTES = 1024 * 1024;

/** Each line is `key value`, or `key` alone for a deletion. Keys hold no space, and neither holds a newline. */
export class Journal {
  readonly #file: string;
  readonly #sync: boolean;
  readonly #entries = new Map<string, string>();
  #descriptor = -1;
  #fileBytes = 0;
  #liveBytes = 0;

  /** With `sync`, each entry is flushed to the disk, and so survives a power cut too. */
  constructor(file: string, sync: boolean) {
    this.#file = file;
    this.#sync = sync;
    if (this.#load()) this.#descriptor = fs.openSync(file, 'a');
    else this.#rewrite();
  }

  /** In the order in which they were first set. */
  get entries(): ReadonlyMap<string, string> {
    return this.#entries;
  }

  /** The size of the live entries. */
  get bytes(): number {
    return this.#liveBytes;
  }

  set(key: string, value: string): void {
    this.#append(`${key} ${value}\n`);
    if (this.#sync) fs.fdatasyncSync(this.#descriptor);
    this.#apply(key, value);
  }

  /** Takes effect even if it cannot be written. The entries then come back at the next start. */
  delete(keys: readonly string[]): void {
    for (const key of keys) this.#apply(key, undefined);
    try {
      if (this.#fileBytes > 2 * this.#liveBytes + SLACK_BYTES) this.#rewrite();
      else this.#append(keys.map((key) => `${key}\n`).join(''));
    } catch (error) {
      if (codeOf(error) === undefined) throw error;
    }
  }

  close(): void {
    fs.closeSync(this.#descriptor);
    this.#descriptor = -1;
  }

  #apply(key: string, value: string | undefined): void {
    const size = (text: string | undefined): number => (text === undefined ? 0 : key.length + Buffer.byteLength(text));
    this.#liveBytes += size(value) - size(this.#entries.get(key));
    if (value === undefined) this.#entries.delete(key);
    else this.#entries.set(key, value);
  }

  #append(lines: string): void {
    const bytes = Buffer.from(lines);
    try {
      fs.writeFileSync(this.#descriptor, bytes);
      this.#fileBytes += bytes.length;
    } catch (error) {
      fs.ftruncateSync(this.#descriptor, this.#fileBytes); // A full disk must not leave half a line before the next.
      throw error;
    }
  }

  /** Tells whether there is a file. */
  #load(): boolean {
    const found = readJournal(this.#file);
    if (!found) return false;
    for (const [key, value] of found.entries) this.#apply(key, value);
    fs.truncateSync(this.#file, found.bytes);
    this.#fileBytes = found.bytes;
    return true;
  }

  #rewrite(): void {
    const temporary = `${this.#file}.new`;
    fs.rmSync(temporary, { force: true });
    const descriptor = fs.openSync(temporary, 'ax', 0o600);
    try {
      fs.writeFileSync(descriptor, HEADER);
      for (const [key, value] of this.#entries) fs.writeFileSync(descriptor, `${key} ${value}\n`);
      fs.fdatasyncSync(descriptor);
      fs.renameSync(temporary, this.#file);
    } catch (error) {
      fs.closeSync(descriptor);
      fs.rmSync(temporary, { force: true });
      throw error;
    }
    if (this.#descriptor >= 0) fs.closeSync(this.#descriptor);
    this.#descriptor = descriptor;
    this.#fileBytes = fs.fstatSync(descriptor).size;
  }
}

/** A journal's entries, and the length of its whole lines. It changes nothing, so the journal may be in use. */
export function readJournal(file: string): { entries: Map<string, string>; bytes: number } | undefined {
  let content: Buffer;
  try {
    content = fs.readFileSync(file);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
  const entries = new Map<string, string>();
  let start = content.indexOf(NEWLINE) + 1;
  checkFormat(file, Number(/^brine-journal (\d+)\n/.exec(content.toString('utf8', 0, start))?.[1]), FORMAT);
  // A last line without its newline was cut off by a crash, and never took effect.
  for (let end; (end = content.indexOf(NEWLINE, start)) >= 0; start = end + 1) {
    const line = content.toString('utf8', start, end);
    const space = line.indexOf(' ');
    if (space < 0) entries.delete(line);
    else entries.set(line.slice(0, space), line.slice(space + 1));
  }
  return { entries, bytes: start };
}
