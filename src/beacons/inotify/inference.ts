// Works out which events a file would have had while the kernel was not telling: before its watch was set, or during an
// overflow. The answer rests on the file's times, and on what has been reported of it already.
import type fs from 'node:fs';
import { IN } from '../../system/native/inotify.ts';

/** The kernel stamps files from a clock that may be one scheduler tick behind. */
const STAMP_LAG_MS = 10;

/** What is known of one name in a watched folder, or of a watched file. The times are those of `Date.now()`. */
export interface Entry {
  readonly isFolder: boolean;
  /** When an event last told of a change to its content. */
  readonly writtenAt: number;
  /** When an event last told of its arrival under this name. */
  readonly namedAt: number;
  /** When an event last told of a change to its attributes or its name. */
  readonly touchedAt: number;
  /** Whether it has been written, and not closed since. */
  readonly isUnclosed: boolean;
}

/** Most entries never change, so they share these two. */
const FILE: Entry = { isFolder: false, writtenAt: 0, namedAt: 0, touchedAt: 0, isUnclosed: false };
const FOLDER: Entry = { ...FILE, isFolder: true };

export const newEntry = (isFolder: boolean): Entry => (isFolder ? FOLDER : FILE);

/** Gives what is known of an entry after one more event. */
export function entryAfter(entry: Entry, mask: number, now: number): Entry {
  if (mask & IN.MODIFY) return { ...entry, writtenAt: now, isUnclosed: true };
  if (mask & IN.CLOSE_WRITE) return { ...entry, writtenAt: now, isUnclosed: false };
  if (mask & IN.ATTRIB) return { ...entry, touchedAt: now };
  if (mask & IN.MOVED_TO) return { ...entry, writtenAt: now, namedAt: now, touchedAt: now };
  if (mask & IN.CREATE) return { ...entry, namedAt: now };
  return entry;
}

/**
 * Why a file is looked at. It has `appeared` under a new name, or has `replaced` another file. A number is the time
 * since which events may have been missed.
 */
export type Suspicion = 'appeared' | 'replaced' | number;

export type FileFacts = Pick<fs.Stats, 'size' | 'mtimeMs' | 'ctimeMs' | 'birthtimeMs' | 'isFile'>;

export interface Inference {
  /** The events to report at once, as bits of `IN`. */
  readonly now: number;
  /** The events to report unless some process still has the file open for writing. */
  readonly ifClosed: number;
}

const NOTHING: Inference = { now: 0, ifClosed: 0 };
const CONTENT = IN.MODIFY | IN.CLOSE_WRITE;

/** Gives the first of the masks that is among those asked for, or 0. */
export const firstAsked = (asked: number, ...masks: number[]): number => masks.find((mask) => asked & mask) ?? 0;

export function inferEvents(file: FileFacts, entry: Entry, suspicion: Suspicion, asked: number): Inference {
  if (typeof suspicion === 'number') return inferMissed(file, entry, suspicion, asked);
  // Once an event has told of the content, the watch was in time to tell the rest.
  if (entry.writtenAt > 0) return NOTHING;
  if (suspicion === 'replaced') {
    const content = asked & CONTENT;
    if (content === 0) return { now: firstAsked(asked, IN.MOVED_TO, IN.CREATE), ifClosed: 0 };
    // An empty file may be about to be written, and then its own events follow.
    const isWritten = file.size > 0;
    return isWritten ? { now: asked & IN.MODIFY, ifClosed: asked & IN.CLOSE_WRITE } : { now: 0, ifClosed: content };
  }
  // Nothing shows whether a file was made here or moved in, so `moved_to` is used only if nothing else would tell.
  const arrival = asked & (IN.CREATE | IN.CLOSE_WRITE) ? 0 : asked & IN.MOVED_TO;
  // A folder that was made here has equal times, and a rename sets only one.
  if (!file.isFile())
    return { now: asked & IN.CREATE || file.ctimeMs <= file.mtimeMs ? 0 : asked & IN.MOVED_TO, ifClosed: 0 };
  return { now: file.size > 0 ? asked & IN.MODIFY : 0, ifClosed: (asked & IN.CLOSE_WRITE) | arrival };
}

function inferMissed(file: FileFacts, entry: Entry, since: number, asked: number): Inference {
  const isAfter = (stamp: number, ...times: number[]): boolean => stamp >= Math.max(since, ...times) - STAMP_LAG_MS;
  const unclosed = entry.isUnclosed ? asked & IN.CLOSE_WRITE : 0;
  if (!isAfter(file.ctimeMs)) return { now: 0, ifClosed: unclosed };
  // A write sets both times, so a later `ctime` shows that something else has happened.
  const isTouched = file.ctimeMs !== file.mtimeMs && isAfter(file.ctimeMs, entry.touchedAt, entry.writtenAt);
  if (!file.isFile()) return { now: isTouched ? asked & IN.ATTRIB : 0, ifClosed: 0 };
  const isNew = isAfter(file.birthtimeMs, entry.writtenAt);
  const isWritten = isNew || isAfter(Math.min(file.mtimeMs, file.ctimeMs), entry.writtenAt);
  let changes = (isWritten ? CONTENT : 0) | (isTouched ? IN.ATTRIB : 0);
  // A write can hide a change of attributes, and the reverse. So if what shows is not asked for, the other is told.
  if (changes !== 0 && (changes & asked) === 0) changes = isNew ? 0 : CONTENT | IN.ATTRIB;
  if (isNew && file.size === 0) changes &= ~IN.MODIFY;
  const mayBeMovedHere = isTouched || isAfter(file.birthtimeMs, entry.namedAt);
  if ((changes & asked) === 0 && mayBeMovedHere) return { now: 0, ifClosed: (asked & IN.MOVED_TO) | unclosed };
  return { now: changes & asked & ~IN.CLOSE_WRITE, ifClosed: (changes & asked & IN.CLOSE_WRITE) | unclosed };
}
