// Turns the inotify beacon's events into Salt's: it names the mask, pairs the halves of a rename, and coalesces.
import { type Dict, dict } from '../../../data/values/value.ts';
import { IN } from '../../../system/native/inotify.ts';
import type { BeaconContext } from '../../engine/beacon.ts';
import type { FileEvent } from '../reporter.ts';
import { EVENTS } from '../settings.ts';

/** `coalesce` merges equal events over this time. */
const COALESCE_MS = 100;
/** The second half of a rename follows the first at once, but it may wait in a backlog behind this many others. */
const REMEMBERED_MOVES = 20_000;

const NAMES = new Map(Array.from(EVENTS, ([name, bit]) => [bit, `IN_${name.toUpperCase()}`]));

/** Gives a name such as `IN_CREATE|IN_ISDIR`. */
export const changeOf = (mask: number): string => `${NAMES.get(mask & ~IN.ISDIR)}${mask & IN.ISDIR ? '|IN_ISDIR' : ''}`;

export class EventSender {
  readonly #context: BeaconContext;
  readonly #coalesce: boolean;
  /** The old path of each rename, by its cookie. */
  readonly #movedFrom = new Map<number, string>();
  readonly #held = new Map<string, FileEvent>();
  #timer: NodeJS.Timeout | undefined;

  constructor(context: BeaconContext, coalesce: boolean) {
    this.#context = context;
    this.#coalesce = coalesce;
  }

  /** Takes the first half of a rename, whether or not that half is reported. */
  noteMove(cookie: number, from: string): void {
    this.#movedFrom.set(cookie, from);
    if (this.#movedFrom.size <= REMEMBERED_MOVES) return;
    const oldest = [...this.#movedFrom.keys()].slice(0, REMEMBERED_MOVES / 2);
    for (const each of oldest) this.#movedFrom.delete(each);
  }

  send(event: FileEvent): void {
    if (!this.#coalesce) return this.#emit(event);
    const key = `${event.mask} ${event.cookie} ${event.watched}\0${event.path}`;
    // The merged event goes to the end, so that a file's last event still tells its last state.
    this.#held.delete(key);
    this.#held.set(key, event);
    this.#timer ??= setTimeout(() => this.#flush(), COALESCE_MS);
  }

  close(): void {
    clearTimeout(this.#timer);
  }

  #flush(): void {
    this.#timer = undefined;
    for (const event of this.#held.values()) this.#emit(event);
    this.#held.clear();
  }

  #emit({ watched, path, mask, cookie, isInferred }: FileEvent): void {
    const data: Dict = dict({ path, change: changeOf(mask) });
    if (cookie !== 0) data.set('cookie', cookie);
    if (isInferred) data.set('inferred', true);
    const from = mask & IN.MOVED_TO ? this.#movedFrom.get(cookie) : undefined;
    if (from !== undefined) data.set('moved_from', from);
    this.#context.emit(watched, data);
  }
}
