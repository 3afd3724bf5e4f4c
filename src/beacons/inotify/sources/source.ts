// Where the inotify beacon's events come from. kernel.ts reads them from the kernel, and guessing.ts stands in where
// that cannot be done.
import type { RawPath } from '../../../system/fs/raw-path.ts';
import type { InotifyEvent } from '../../../system/native/inotify.ts';

export type SourceEvent = Omit<InotifyEvent, 'watch'>;

export interface Watch {
  /** Two watches of one source have the same id if they watch the same inode. */
  readonly id: number | string;
  close(): void;
}

export interface WatchRequest {
  readonly path: RawPath;
  /** The events and flags, as bits of `IN`. `IN.UNMOUNT` and `IN.IGNORED` come without being asked for. */
  readonly mask: number;
  /** With this, the only entry of the folder whose events are wanted. An empty text stands for the path itself. */
  readonly only?: RawPath;
  readonly listener: (event: SourceEvent) => void;
}

export interface ReadResult {
  /** Whether every event that waited has been delivered. */
  readonly isDrained: boolean;
  /** Whether the kernel has dropped events, because its queue was full. */
  readonly hasOverflowed: boolean;
}

/** A source tells its owner once that events wait, and then not before the next `listen`. */
export interface Source {
  watch(request: WatchRequest): Watch;
  /** Hands a limited number of waiting events to their listeners, in the order in which they happened. */
  read(): ReadResult;
  listen(): void;
  /** The owner calls this at each of the beacon's intervals. */
  tick?(): void;
  close(): void;
}
