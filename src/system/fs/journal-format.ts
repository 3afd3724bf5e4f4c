// The layout of a journal's file, and a reader that recovers what it can from a damaged one.
//
//   brine-journal 2
//   <checksum> #size <the length of the file>
//   <checksum> <key> <value>
//
// An empty line follows each record, so that one damaged byte costs at most one record. All space that holds no record
// is newlines: the place of a deleted record, and the reserve at the end. Format 1 had no checksums, size or reserve,
// and wrote a key alone on a line for a deletion.
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import { checkFormat } from '../../data/schema/format-version.ts';

export const FORMAT = 2;
export const NEWLINE = 0x0a;
const CARRIAGE_RETURN = 0x0d;
const FIRST_LINE = `brine-journal ${FORMAT}\n`;
const SIZE_KEY = '#size';
const CHECKSUM_DIGITS = 8;

/** A record's position in the file. */
export interface Span {
  readonly at: number;
  readonly length: number;
}

export interface JournalRecord extends Span {
  readonly value: string;
}

/** Gives the value for an entry of format 1, or `undefined` if the entry is not well formed. */
export type Upgrade = (key: string, value: string) => string | undefined;

export interface Damage {
  /** What is wrong, as the end of a sentence that begins with the file's name. */
  readonly reason: string;
  /** The lines that could not be read. */
  readonly lines: readonly Buffer[];
}

export interface JournalContent {
  /** The records by key, in the order of the file. */
  readonly records: Map<string, JournalRecord>;
  /** Earlier records of keys that were set again. A crash can leave one behind. */
  readonly superseded: Span[];
  readonly format: number;
  readonly size: number;
  readonly damage: Damage | undefined;
}

const checksumOf = (bytes: Uint8Array): string => crc32(bytes).toString(16).padStart(CHECKSUM_DIGITS, '0');

/** Encodes one record. The key must hold no space, and neither the key nor the value a line break. */
export function encodeRecord(key: string, value: string): Buffer {
  const record = Buffer.from(`${'0'.repeat(CHECKSUM_DIGITS)} ${key} ${value}\n\n`);
  record.write(checksumOf(record.subarray(CHECKSUM_DIGITS, -2)));
  return record;
}

/** Encodes the header, which has the same length for every size so that it can be overwritten in place. */
export function encodeHeader(size: number): Buffer {
  return Buffer.concat([Buffer.from(FIRST_LINE), encodeRecord(SIZE_KEY, String(size).padStart(15, '0'))]);
}

export const HEADER_BYTES = encodeHeader(0).length;

/**
 * Gives `undefined` if there is no such file. It changes nothing, and throws only for a newer format or a failed read.
 */
export function readJournal(file: string, upgrade: Upgrade): JournalContent | undefined {
  try {
    return parseJournal(file, fs.readFileSync(file), upgrade);
  } catch (error) {
    const code = codeOf(error);
    if (code === 'ENOENT') return undefined;
    if (code === undefined) throw error;
    const advice = code === 'EACCES' ? ' Give it to the user that the minion runs as.' : '';
    throw new BrineError(`${file} cannot be read (${code}).${advice}`, { cause: error });
  }
}

/** Acts as `readJournal`, but moves a file out of the way if no change of permissions would make it readable. */
export function recoverJournal(file: string, upgrade: Upgrade): JournalContent | undefined {
  try {
    return readJournal(file, upgrade);
  } catch (error) {
    const code = error instanceof Error ? codeOf(error.cause) : undefined;
    if (code === undefined || !['EISDIR', 'EIO', 'ELOOP'].includes(code)) throw error;
    const aside = `${file}.unreadable-${Date.now()}`;
    fs.renameSync(file, aside);
    return lostJournal(`cannot be read (${code}), and was moved to ${aside}`);
  }
}

export function lostJournal(reason: string): JournalContent {
  return { records: new Map(), superseded: [], format: FORMAT, size: 0, damage: { reason, lines: [] } };
}

export function parseJournal(name: string, content: Buffer, upgrade: Upgrade): JournalContent {
  const firstLine = /^brine-journal (\d{1,9})\r?\n/.exec(content.toString('latin1', 0, 32));
  const claimed = firstLine ? Number(firstLine[1]) : undefined;
  const bodyStart = firstLine?.[0].length ?? 0;
  const current = parseCurrent(content, bodyStart, claimed === FORMAT);
  // An intact size record proves the format, so damage to the version's digit is not mistaken for a newer release's
  // file.
  if (current.hasSize) return current;
  if (claimed !== undefined) checkFormat(name, claimed, FORMAT);
  if (claimed === FORMAT || current.records.size > 0) return current;
  return parseFormat1(content, bodyStart, claimed === 1, upgrade);
}

/** Gives the lines that are not empty, without their newlines. */
function* linesOf(content: Buffer, from: number): Generator<{ at: number; line: Buffer; isWhole: boolean }> {
  let at = from;
  while (at < content.length) {
    if (content[at] === NEWLINE) {
      at++;
      continue;
    }
    const found = content.indexOf(NEWLINE, at);
    const end = found < 0 ? content.length : found;
    // An editor may have saved the file with CRLF.
    const line = content.subarray(at, content[end - 1] === CARRIAGE_RETURN ? end - 1 : end);
    if (line.length > 0) yield { at, line, isWhole: found >= 0 };
    at = end;
  }
}

function splitEntry(text: string): [key: string, value: string | undefined] {
  const space = text.indexOf(' ');
  return space < 0 ? [text, undefined] : [text.slice(0, space), text.slice(space + 1)];
}

function parseCurrent(content: Buffer, from: number, hasFirstLine: boolean): JournalContent & { hasSize: boolean } {
  const records = new Map<string, JournalRecord>();
  const superseded: Span[] = [];
  const unreadable: Buffer[] = [];
  let statedSize: number | undefined;
  let free = from;
  // Whether a record starts earlier than the format allows, as it does once an editor has removed the empty lines.
  let isCrowded = false;
  for (const { at, line } of linesOf(content, from)) {
    const isIntact = line.toString('latin1', 0, CHECKSUM_DIGITS) === checksumOf(line.subarray(CHECKSUM_DIGITS));
    const [key, value] = isIntact ? splitEntry(line.toString('utf8', CHECKSUM_DIGITS + 1)) : [];
    if (key === undefined || value === undefined) {
      unreadable.push(line);
      continue;
    }
    const length = line.length + 2;
    isCrowded ||= at < free;
    free = at + length;
    if (key === SIZE_KEY) {
      statedSize = Number(value);
      isCrowded ||= free !== HEADER_BYTES;
      continue;
    }
    const earlier = records.get(key);
    if (earlier) superseded.push(earlier);
    records.delete(key);
    records.set(key, { value, at, length });
  }

  const reasons: string[] = [];
  if (!hasFirstLine || statedSize === undefined) reasons.push('has a damaged header');
  if (content.length < Math.max(statedSize ?? 0, free)) reasons.push('was cut short');
  if (unreadable.length > 0) reasons.push(describeLines(unreadable));
  if (isCrowded || content.includes(CARRIAGE_RETURN)) reasons.push('has been edited');
  const damage = reasons.length > 0 ? { reason: reasons.join(' and '), lines: unreadable } : undefined;
  return { records, superseded, format: FORMAT, size: content.length, damage, hasSize: statedSize !== undefined };
}

function parseFormat1(content: Buffer, from: number, hasFirstLine: boolean, upgrade: Upgrade): JournalContent {
  const records = new Map<string, JournalRecord>();
  const unreadable: Buffer[] = [];
  for (const { at, line, isWhole } of linesOf(content, from)) {
    // A last line without its newline was cut off by a crash, and never took effect.
    if (!isWhole && hasFirstLine && !line.includes(0)) break;
    const [key, written] = splitEntry(line.toString());
    const value = written === undefined ? undefined : upgrade(key, written);
    if (value !== undefined) records.set(key, { value, at, length: line.length + 1 });
    else if (written === undefined && /^[\w-]+$/.test(key)) records.delete(key);
    else unreadable.push(line);
  }

  const reasons: string[] = [];
  if (!hasFirstLine) reasons.push(content.length === 0 ? 'is empty' : 'has a damaged header');
  if (unreadable.length > 0) reasons.push(describeLines(unreadable));
  const damage = reasons.length > 0 ? { reason: reasons.join(' and '), lines: unreadable } : undefined;
  return { records, superseded: [], format: 1, size: content.length, damage };
}

function describeLines({ length }: readonly Buffer[]): string {
  return length === 1 ? 'has 1 unreadable line' : `has ${length} unreadable lines`;
}
