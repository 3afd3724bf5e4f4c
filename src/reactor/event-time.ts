// Works out when an event happened. A minion says so itself, and is believed as far as the log of its events allows.
import type { Envelope } from '../bus/events/event.ts';
import type { Dict } from '../data/values/value.ts';

/** A backlog arrives as one burst of events. A burst ends after this much silence, or when it has lasted this long. */
const BURST_GAP_MS = 5000;
const LONGEST_BURST_MS = 600_000;
/** An event may be made while the one before it is still on its way. */
const TRANSIT_MS = 1000;
const START_TAG = /^salt\/minion\/[^/]+\/start$/;

/** Both times are in milliseconds since 1970, and neither is later than the time at which the log stored the event. */
export interface EventTimes {
  /** `max_age` and `threshold` use this time, which is the sender's claim. A minion gains nothing there by a lie. */
  readonly made: number;
  /** A breaker uses this time. For one sender it never goes backwards, nor to before that sender was last heard. */
  readonly counted: number;
}

interface Sender {
  lastHeard: number;
  burstBegan: number;
  /** When the sender was last heard before its present burst. It would have sent then whatever it had made by then. */
  heardBefore: number | undefined;
  lastCounted: number;
}

/** What was known of an event's sender when the reactor reached that event in the log. */
export type Heard = Readonly<Pick<Sender, 'heardBefore'>>;

/** Reads Salt's `_stamp`, which is UTC without a zone. */
export function stampedTime(data: Dict): number | undefined {
  const stamp = data.get('_stamp');
  const time = typeof stamp === 'string' ? Date.parse(`${stamp}Z`) : NaN;
  return Number.isNaN(time) ? undefined : time;
}

/** All times here are those of the server that stores the log. */
export class EventClock {
  readonly #senders = new Map<string, Sender>();
  /** The time of the first event that was noted. */
  #horizon: number | undefined;

  /** Call this for every event of the log, in order. */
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
    // A minion makes no event before it starts. So for one that is new here, an earlier stamp shows that its clock is
    // slow.
    if (START_TAG.test(tag)) known.heardBefore ??= time;
    known.lastHeard = time;
    return { heardBefore: known.heardBefore };
  }

  /** Call this for each sender's events in order. `heard` is what `note` gave for the event. */
  timesOf({ sender, time, age }: Pick<Envelope, 'sender' | 'time' | 'age'>, data: Dict, heard: Heard): EventTimes {
    const known = sender === null ? undefined : this.#senders.get(sender);
    if (!known) return { made: time, counted: time };
    const claimed = Math.min(age === null ? (stampedTime(data) ?? time) : time - age, time);
    const isCredible = claimed >= (heard.heardBefore ?? this.#horizon ?? time) - TRANSIT_MS;
    // An age does not depend on the minion's clock. A stamp does, and one from before it was last heard shows a slow
    // clock.
    const hasSlowClock = !isCredible && age === null && heard.heardBefore !== undefined;
    known.lastCounted = Math.min(Math.max(isCredible ? claimed : time, known.lastCounted), time);
    return { made: hasSlowClock ? time : claimed, counted: known.lastCounted };
  }
}
