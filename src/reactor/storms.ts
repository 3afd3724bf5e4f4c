// Notices a reaction that keeps running for the same event. A loop that passes through a machine, as when a reaction
// writes the file that its beacon watches, leaves no chain of causes, so repetition is all that shows it.
import { createHash } from 'node:crypto';
import type { Event } from '../bus/events/event.ts';
import { type Dict, isDict, type Value } from '../data/values/value.ts';
import type { Reaction } from './rules/reaction.ts';
import { toWire } from '../data/json/wire.ts';

const STORM_RUNS = 20;
const STORM_MINUTES = 5;
const WINDOW_MS = STORM_MINUTES * 60_000;
export const REMEMBERED_SERIES = 10_000;

export const STORM = {
  runs: STORM_RUNS,
  guard: 'breaker',
  setting: `5 in ${STORM_MINUTES}m`,
  reason: `It has run ${STORM_RUNS} times within ${STORM_MINUTES} minutes for the same sender, tag and data. Either it causes its own event, or the event repeats whatever it does.`,
} as const;

/** These fields differ between events that say the same. */
const VOLATILE = /^(?:_stamp$|__pub_)/;

/** These fields of beacons' events differ in every round of a loop. */
const VOLATILE_IN_BEACONS = new Set<Value>([
  // A file that is saved through a rename has a new cookie and temporary name each time.
  ...['cookie', 'moved_from', 'inferred'],
  // Logins and the journal's entries have their times, processes and sessions.
  ...['time', 'PID', 'session', 'line', 'inittab', 'TID', 'JOB_ID', 'INVOCATION_ID', 'SYSLOG_PID', 'SYSLOG_TIMESTAMP'],
  ...['SYSLOG_RAW', '_PID', '_STREAM_ID', '_AUDIT_SESSION', '_SYSTEMD_INVOCATION_ID', '_SYSTEMD_SESSION'],
  ...['__CURSOR', '__SEQNUM', '__REALTIME_TIMESTAMP', '__MONOTONIC_TIMESTAMP'],
  ...['_SOURCE_REALTIME_TIMESTAMP', '_SOURCE_MONOTONIC_TIMESTAMP'],
  // An alarm is the same whatever the exact reading.
  ...['diskusage', 'inodes', 'memusage', 'swapusage', 'temperature', '1m', '5m', '15m', 'network_info'],
]);

/** This matches a time of day, and a process id in brackets, in a line of a log. */
const VOLATILE_IN_LINES = /\d\d:\d\d:\d\d(?:[.,]\d+)?|\[\d+\]/g;

function withoutVolatile(data: Dict): Dict {
  return new Map([...data].filter(([key]) => typeof key !== 'string' || !VOLATILE.test(key)));
}

function steadyBeaconFields(data: Dict): Dict {
  const steady: Dict = new Map([...data].filter(([key]) => !VOLATILE_IN_BEACONS.has(key)));
  // In a move, the `watchdog` beacon has the temporary name in `path`.
  if (steady.has('dest_path')) steady.delete('path');
  for (const key of ['raw', 'MESSAGE']) {
    const line = steady.get(key);
    if (typeof line === 'string') steady.set(key, line.replace(VOLATILE_IN_LINES, ''));
  }
  return steady;
}

/** Gives a short text that is equal for events with the same sender, tag and data. */
export function fingerprintOf({ tag, data }: Pick<Event, 'tag' | 'data'>, sender: string | null): string {
  const content = withoutVolatile(tag.startsWith('salt/beacon/') ? steadyBeaconFields(data) : data);
  const sent = content.get('data');
  if (isDict(sent)) content.set('data', withoutVolatile(sent));
  return createHash('sha256')
    .update(toWire([sender, tag, content]))
    .digest('base64');
}

/** The runs of one reaction for one fingerprint. */
interface Series {
  /** The times of the latest runs, oldest first. */
  readonly times: number[];
  isReported: boolean;
}

export class Storms {
  #recent = new Map<string, Series>();
  #older = new Map<string, Series>();

  /**
   * Counts a run for an event that happened at `time`, and tells whether a storm begins with it. A storm lasts until
   * its event has stayed away for the length of the window.
   */
  begins({ sls, id, fun }: Pick<Reaction, 'sls' | 'id' | 'fun'>, fingerprint: string, time: number): boolean {
    // An id may hold any amount of an event's text, so it is not kept.
    const series = this.#seriesOf(createHash('sha256').update([fingerprint, sls, fun, id].join('\0')).digest('base64'));
    const { times } = series;
    if (time - (times.at(-1) ?? time) > WINDOW_MS) series.isReported = false;
    times.push(time);
    if (times.length > STORM_RUNS) times.shift();
    const isStorm = times.length === STORM_RUNS && time - (times[0] ?? time) <= WINDOW_MS;
    if (!isStorm || series.isReported) return false;
    series.isReported = true;
    return true;
  }

  #seriesOf(key: string): Series {
    const series = this.#recent.get(key) ?? this.#older.get(key) ?? { times: [], isReported: false };
    this.#recent.set(key, series);
    // Finding a map's oldest key is slow after many deletions, so the older half is dropped at once.
    if (this.#recent.size >= REMEMBERED_SERIES / 2) {
      this.#older = this.#recent;
      this.#recent = new Map();
    }
    return series;
  }
}
