// Events wait here between the kernel's queue, which must be emptied quickly, and the outbox, which is slower. They
// leave in order, except that a folder with a flood of events gets a lane of its own, which is paced. So a flood fills
// neither the outbox nor the link to the master, and the events of other folders do not wait behind it.
import type { FileEvent } from '../reporter.ts';

/** A folder gets a lane when it has had more events than this in a second or two. */
const FLOOD_EVENTS = 2000;
/** All lanes together send at this rate, which is half of what a master takes from a minion by default. */
const LANE_EVENTS_PER_SECOND = 2500;
/** The lanes take turns, each with this many events. */
const TURN_EVENTS = 25;
export const TURN_MS = (1000 * TURN_EVENTS) / LANE_EVENTS_PER_SECOND;
/** In a lane that holds this many events, a new one replaces an equal one. */
const MERGE_ABOVE = 10_000;
/** With this many events waiting, no more should be read. The kernel's queue then overflows, and a rescan follows. */
const FULL_ABOVE = 150_000;

export class Backlog {
  readonly #send: (event: FileEvent) => void;
  readonly #onMerge: (watched: string) => void;
  readonly #now: () => number;
  #ordered: FileEvent[] = [];
  /** The index in `#ordered` of the next event to leave. */
  #next = 0;
  /** Each flooded folder's events. Those that cannot be merged have a serial number as their key. */
  readonly #lanes = new Map<string, Map<number | string, FileEvent>>();
  /** How many events each folder has had lately. The counts are halved every second. */
  readonly #recent = new Map<string, number>();
  #halvedAt: number;
  #nextTurnAt = 0;
  #serial = 0;
  #size = 0;

  /** `now` gives milliseconds, on a clock that never jumps. */
  constructor(send: (event: FileEvent) => void, onMerge: (watched: string) => void, now: () => number) {
    this.#send = send;
    this.#onMerge = onMerge;
    this.#now = now;
    this.#halvedAt = now();
  }

  get size(): number {
    return this.#size;
  }

  get isFull(): boolean {
    return this.#size > FULL_ABOVE;
  }

  /** Whether events wait that `send` could pass on at once. */
  get hasOrdered(): boolean {
    return this.#next < this.#ordered.length;
  }

  /** Whether events wait for their lane's turn, which comes every `TURN_MS`. */
  get hasPaced(): boolean {
    return this.#lanes.size > 0;
  }

  laneSize(watched: string): number {
    return this.#lanes.get(watched)?.size ?? 0;
  }

  add(event: FileEvent): void {
    const { watched } = event;
    this.#size++;
    const recent = this.#count(watched);
    const lane =
      this.#lanes.get(watched) ?? (recent > FLOOD_EVENTS ? new Map<number | string, FileEvent>() : undefined);
    if (!lane) {
      this.#ordered.push(event);
      return;
    }
    this.#lanes.set(watched, lane);
    this.#serial++;
    const key = lane.size < MERGE_ABOVE ? this.#serial : `${event.mask} ${event.path}`;
    // The merged event goes to the end, so that a file's last event still tells its last state.
    const isMerged = lane.delete(key);
    lane.set(key, event);
    if (!isMerged) return;
    this.#size--;
    this.#onMerge(watched);
  }

  /** Sends what is due, but stops at the time `until`. */
  send(until: number): void {
    for (let event = this.#ordered[this.#next]; event; event = this.#ordered[this.#next]) {
      this.#next++;
      this.#size--;
      this.#send(event);
      if (this.#now() > until) break;
    }
    if (this.#next * 2 >= this.#ordered.length) {
      this.#ordered = this.#ordered.slice(this.#next);
      this.#next = 0;
    }
    // A lane's folder may have earlier events among the ordered ones.
    if (this.hasOrdered) return;
    this.#nextTurnAt = Math.max(this.#nextTurnAt, this.#now() - 10 * TURN_MS);
    while (this.hasPaced && this.#nextTurnAt <= this.#now() && this.#now() <= until) {
      this.#nextTurnAt += TURN_MS;
      this.#takeTurn();
    }
  }

  #takeTurn(): void {
    const [first] = this.#lanes;
    if (!first) return;
    const [watched, lane] = first;
    let sent = 0;
    for (const [key, event] of lane) {
      lane.delete(key);
      this.#size--;
      this.#send(event);
      sent++;
      if (sent === TURN_EVENTS) break;
    }
    this.#lanes.delete(watched);
    if (lane.size > 0) this.#lanes.set(watched, lane);
  }

  #count(watched: string): number {
    const seconds = Math.floor((this.#now() - this.#halvedAt) / 1000);
    if (seconds > 0) {
      this.#halvedAt += 1000 * seconds;
      for (const [folder, count] of this.#recent) {
        const left = Math.floor(count / 2 ** seconds);
        if (left === 0) this.#recent.delete(folder);
        else this.#recent.set(folder, left);
      }
    }
    const count = (this.#recent.get(watched) ?? 0) + 1;
    this.#recent.set(watched, count);
    return count;
  }
}
