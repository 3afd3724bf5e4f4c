// When an event happened. A minion says so itself, and its word is bounded by what the log shows of that minion.
import type { Envelope } from '../bus/events/event.ts';
import type { Dict } from '../data/values/value.ts';

/** A backlog arrives as one burst of events. This much silence ends a burst, and so does this great a length. */
const BURST_GAP_MS = 5000;
const LONGEST_BURST_MS = 600_000;
/** An event may be made while the one before it is still on its way. */
const TRANSIT_MS = 1000;
const START_TAG = /^salt\/minion\/[^/]+\/start$/;

/** In milliseconds since 1970. Neither is later than the time at which the log stored the event. */
export interface EventTimes {
  /** The sender's word, for `max_age` and `threshold`. A minion gains nothing there by a lie. */
  readonly made: number;
  /** For a breaker. A sender's events never go back in this time, nor reach back to before it was last heard. */
  readonly counted: number;
}

interface Sender {
  lastHeard: number;
  burstBegan: number;
  /** When it was last heard before its present burst. What it had made by then, it would have sent then. */
  heardBefore: number | undefined;
  lastCounted: number;
}

/** What was known of an event's sender at the event's place in the log. */
export type Heard = Readonly<Pick<Sender, 'heardBefore'>>;

/** Reads Salt's `_stamp`, which is UTC without a zone. */
export function stampedTime(data: Dict): number | undefined {
  const stamp = data.get('_stamp');
  const time = typeof stamp === 'string' ? Date.parse(`${stamp}Z`) : NaN;
  return Number.isNaN(time) ? undefined : time;
}

/** Works on the times of the server that stores the log. */
export class EventClock {
  readonly #senders = new Map<string, Sender>();
  /** The time of the first event that was noted. */
  #horizon: number | undefined;

  /** Takes every event of the log, in order. */
  note({ sender, tag, time }: Pick<Envelope, 'sender' | 'tag' | 'time'>): Heard {
    this.#horizon ??= time;
    if (sender === null) return { heardBefore: undefined };
    const known = this.#senders.get(sender) ?? {
      lastHeard: time,
      burstBegan: time,
      heardBefore: undefined,
      lastCounted: -Infinity,
    };
    this.#senders.set(sender, known);
    if (time - known.lastHeard > BURST_GAP_MS || time - known.burstBegan > LONGEST_BURST_MS) {
      known.heardBefore = known.lastHeard;
      known.burstBegan = time;
    }
    // A minion that is new to the reactor makes nothing before its start, which tells of a clock that is slow.
    if (START_TAG.test(tag)) known.heardBefore ??= time;
    known.lastHeard = time;
    return { heardBefore: known.heardBefore };
  }

  /** Takes each sender's events in order. `heard` is what `note` gave for the event. */
  timesOf({ sender, time, age }: Pick<Envelope, 'sender' | 'time' | 'age'>, data: Dict, heard: Heard): EventTimes {
    const known = sender === null ? undefined : this.#senders.get(sender);
    if (!known) return { made: time, counted: time };
    const claimed = Math.min(age === null ? (stampedTime(data) ?? time) : time - age, time);
    const isCredible = claimed >= (heard.heardBefore ?? this.#horizon ?? time) - TRANSIT_MS;
    // An age involves no clock. A stamp from before the minion was last heard means that its clock is wrong.
    const hasSlowClock = !isCredible && age === null && heard.heardBefore !== undefined;
    known.lastCounted = Math.min(Math.max(isCredible ? claimed : time, known.lastCounted), time);
    return { made: hasSlowClock ? time : claimed, counted: known.lastCounted };
  }
}
