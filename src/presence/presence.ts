// Sends presence events: which minions have come, which have gone, and which are there. The last announcement is
// stored, so a restart of the master announces only what has really changed.
import type { Sessions } from '../bus/connection/sessions.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import { createEvent } from '../bus/events/event.ts';
import type { KeyValueStore } from '../bus/kv/store.ts';
import type { MasterConfig } from '../config/master.ts';
import { pause } from '../data/time/clock.ts';
import { compareText } from '../data/values/compare.ts';
import { dict } from '../data/values/value.ts';
import { loadPresent, savePresent } from './store.ts';

export interface PresenceParts {
  readonly config: MasterConfig;
  readonly sessions: Sessions;
  readonly events: EventLog;
  /** This keeps the minions that were last announced as present, for the next master. */
  readonly bucket: KeyValueStore;
}

const LOOK_EVERY_MS = 1000;
/** By default a minion waits up to 10 s between tries, so it may take that long to find a master that is back. */
const RECONNECT_MS = 15_000;

/**
 * Works until `signal` is aborted, and ends at once if `presence_events` is off. It may be started again after a
 * failure.
 */
export async function watchPresence(
  { config, sessions, events, bucket }: PresenceParts,
  signal: AbortSignal,
): Promise<void> {
  if (!config.presence_events) return;
  const announced = await loadPresent(bucket);
  let present = new Set([...announced].sort(compareText));
  /** Each minion counts as lost at this time, unless it is seen again. */
  const due = new Map(announced.map((id) => [id, performance.now() + RECONNECT_MS]));
  let nextListAt = 0;
  while (!signal.aborted) {
    const connected = await sessions.connected();
    if (signal.aborted) return;
    const now = performance.now();
    // One look may miss a minion that is only reconnecting, so it takes two to count as lost.
    for (const id of connected) due.set(id, now + 1.5 * LOOK_EVERY_MS);
    const lost = [...present].filter((id) => (due.get(id) ?? 0) < now);
    const fresh = [...connected].filter((id) => !present.has(id)).sort(compareText);
    for (const id of lost) due.delete(id);
    if (fresh.length > 0 || lost.length > 0) {
      present = new Set([...due.keys()].sort(compareText));
      await events.publish(createEvent('salt/presence/change', dict({ new: fresh, lost })));
      await savePresent(bucket, present, [...fresh, ...lost]);
    }
    if (now >= nextListAt) {
      nextListAt = now + config.presence_interval * 1000;
      await events.publish(createEvent('salt/presence/present', dict({ present: [...present] })));
    }
    await pause(LOOK_EVERY_MS, signal);
  }
}
