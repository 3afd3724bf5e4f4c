// Sends presence events: which minions have come, which have gone, and which are there. The last announcement is
// stored, so a restart of the master announces only what has really changed.
import type { Sessions } from '../bus/connection/sessions.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import { createEvent } from '../bus/events/event.ts';
import type { KeyValueStore } from '../bus/kv/store.ts';
import type { MasterConfig } from '../config/master.ts';
import { pause } from '../data/time/clock.ts';
import { dict } from '../data/values/value.ts';
import type { AcceptedKeys } from '../jobs/dispatch/minion-cache.ts';
import { loadPresent, savePresent } from './store.ts';
import { PresenceTracker } from './tracker.ts';

export interface PresenceParts {
  readonly config: MasterConfig;
  readonly sessions: Sessions;
  readonly keys: AcceptedKeys;
  readonly events: EventLog;
  /** This keeps the minions that were last announced as present, for the next master. */
  readonly bucket: KeyValueStore;
}

const LOOK_EVERY_MS = 1000;
/** By default a minion waits up to 10 s between tries, so it may take that long to find a master that is back. */
const RECONNECT_MS = 15_000;
/** Each minion's login is given this much time. If all came at once, each would time out before its turn. */
export const LOGIN_MS = 11;

/**
 * Works until `signal` is aborted, and ends at once if `presence_events` is off. It may be started again after a
 * failure.
 */
export async function watchPresence(
  { config, sessions, keys, events, bucket }: PresenceParts,
  signal: AbortSignal,
): Promise<void> {
  if (!config.presence_events) return;
  const tracker = new PresenceTracker(await loadPresent(bucket), {
    // One look may miss a minion that is only reconnecting, so it always takes two to count as lost.
    lostAfterMs: Math.max(config.presence_lost_after * 1000, 1.5 * LOOK_EVERY_MS),
    reconnectMs: RECONNECT_MS + keys.accepted().length * LOGIN_MS,
  });
  let nextListAt = 0;
  while (!signal.aborted) {
    const connected = await sessions.connected();
    if (signal.aborted) return;
    const now = performance.now();
    const { fresh, lost } = tracker.look(connected, now);
    if (fresh.length > 0 || lost.length > 0) {
      await events.publish(createEvent('salt/presence/change', dict({ new: fresh, lost })));
      await savePresent(bucket, tracker.present, [...fresh, ...lost]);
    }
    if (now >= nextListAt) {
      nextListAt = now + config.presence_interval * 1000;
      await events.publish(createEvent('salt/presence/present', dict({ present: tracker.present })));
    }
    await pause(LOOK_EVERY_MS, signal);
  }
}
