// Decides which of one configured path's events are sent, and puts them into the form in which they wait for that.
import fs from 'node:fs';
import { codeOf } from '../../data/errors/errors.ts';
import { type RawPath, toBytes, toText } from '../../system/fs/raw-path.ts';
import { IN } from '../../system/native/inotify.ts';
import { type Entry, firstAsked, inferEvents, type Suspicion } from './inference.ts';
import type { OwnListings } from './tree/own-listings.ts';
import type { PathSettings } from './settings.ts';
import type { SourceEvent } from './sources/source.ts';
import type { UnclosedFiles } from './unclosed.ts';
import { pathOf, type Place } from './place.ts';

export interface FileEvent {
  /** The folder in which it happened, or the configured path if it happened to that itself. */
  readonly watched: string;
  readonly path: string;
  /** One event's bit, and `IN.ISDIR` for a folder. */
  readonly mask: number;
  readonly cookie: number;
  /** Whether the event was worked out by looking, and not told by the kernel. */
  readonly isInferred: boolean;
}

/** Whether an error says only that a path has gone, which its folder's events will tell. */
export const isGone = (error: unknown): boolean => ['ENOENT', 'ENOTDIR'].includes(codeOf(error) ?? '');

export interface ReporterParts {
  readonly unclosed: UnclosedFiles;
  readonly listings: OwnListings;
  readonly send: (event: FileEvent) => void;
  /** Is told of each file that is closed after writing, whether or not that is reported. */
  readonly noteClose: (path: string) => void;
  /** Takes the first half of a rename, whether or not that half is reported. */
  readonly noteMove: (cookie: number, from: string) => void;
}

/** Inferred events are sent in the order in which the kernel would have told them. */
const INFERRED_ORDER = [IN.CREATE, IN.MOVED_TO, IN.MODIFY, IN.ATTRIB, IN.CLOSE_WRITE];

export class Reporter {
  readonly #settings: PathSettings;
  readonly #parts: ReporterParts;
  /** With `oneshot`, this holds the watched folders and files that have had their event. */
  readonly #spent = new Set<RawPath>();

  constructor(settings: PathSettings, parts: ReporterParts) {
    this.#settings = settings;
    this.#parts = parts;
  }

  /** Reports an event of the kernel's, if it was asked for. */
  tell(place: Place, event: SourceEvent): void {
    const { cookie } = event;
    const mask = this.#settings.isGuessed ? guessMove(event.mask, this.#settings.asked) : event.mask;
    if (mask & IN.MOVED_FROM && cookie !== 0) this.#parts.noteMove(cookie, toText(pathOf(place)));
    if (mask & IN.CLOSE_WRITE) this.#parts.noteClose(toText(pathOf(place)));
    if ((mask & this.#settings.asked) === 0) return;
    if (this.#parts.listings.hasCaused(pathOf(place), mask)) return;
    this.#parts.unclosed.withdraw(place, mask);
    this.#send(place, mask, cookie, this.#settings.isGuessed);
  }

  /** Reports an event that the kernel did not tell, if it was asked for. */
  infer(place: Place, mask: number): void {
    if (mask & this.#settings.asked) this.#send(place, mask, 0, true);
  }

  /** Reports a file that was renamed over another as written, because that is how editors and installers write. */
  inferRewrite(place: Place): void {
    this.infer(place, IN.MODIFY);
    this.infer(place, IN.CLOSE_WRITE);
  }

  /** Looks at a file, and reports what it has missed. Gives what is known of it afterwards. */
  examine(place: Place, entry: Entry, suspicion: Suspicion): Entry {
    const { asked, dontFollow } = this.#settings;
    const path = pathOf(place);
    const lookedAt = Date.now();
    const stat = place.name === '' && !dontFollow ? fs.statSync : fs.lstatSync;
    const { now, ifClosed } = inferEvents(stat(toBytes(path)), entry, suspicion, asked);
    for (const mask of INFERRED_ORDER) {
      if (now & mask) this.infer(place, mask | (entry.isFolder ? IN.ISDIR : 0));
      if (ifClosed & mask) this.#parts.unclosed.add(place, mask, () => this.infer(place, mask));
    }
    if ((now | ifClosed) === 0) return entry;
    return { ...entry, writtenAt: lookedAt, namedAt: lookedAt, touchedAt: lookedAt, isUnclosed: false };
  }

  /** Drops the inferred events that still wait for a file that has lost its name, and tells whether there were any. */
  forget(place: Place): boolean {
    return this.#parts.unclosed.forget(place);
  }

  /** Sets `oneshot` watches again, as Salt does at each interval. */
  rearm(): void {
    this.#spent.clear();
  }

  #send(place: Place, mask: number, cookie: number, isInferred: boolean): void {
    const { isExcluded, oneshot, path: configured } = this.#settings;
    const rawPath = pathOf(place);
    const path = toText(rawPath);
    if (this.#spent.has(place.watched.path) || (rawPath !== configured && isExcluded(path))) return;
    if (oneshot) this.#spent.add(place.watched.path);
    this.#parts.send({ watched: toText(place.watched.path), path, mask, cookie, isInferred });
  }
}

/** A guessed creation or deletion may have been a rename, so it is reported as one if only that is asked for. */
function guessMove(mask: number, asked: number): number {
  if (mask & IN.CREATE) return (mask & IN.ISDIR) | firstAsked(asked, IN.CREATE, IN.MOVED_TO);
  if (mask & IN.DELETE) return (mask & IN.ISDIR) | firstAsked(asked, IN.DELETE, IN.MOVED_FROM);
  return mask;
}
