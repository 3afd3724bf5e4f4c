// Cuts off minions that send far more than they may, and any that a server still has although its key is gone.
import type { Session, Sessions } from '../bus/connection/sessions.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import { createEvent } from '../bus/events/event.ts';
import type { KeyValueStore } from '../bus/kv/store.ts';
import type { MasterConfig } from '../config/master.ts';
import type { Log } from '../data/log.ts';
import { pause } from '../data/time/clock.ts';
import { dict } from '../data/values/value.ts';
import type { AcceptedKeys } from '../jobs/dispatch/minion-cache.ts';

export interface RateLimiterParts {
  readonly config: Pick<MasterConfig, 'max_events_per_second' | 'nats_servers'>;
  readonly events: EventLog;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly sessions: Sessions;
  readonly keys: AcceptedKeys;
  readonly bucket: KeyValueStore;
}

const LOOK_MS = 2000;
/** An honest minion paces itself to the limit. It also asks for files, and may send a second's worth at once. */
const TOLERANCE = 3;
const BAN_MS = 60_000;
/** In a cluster, the connections are listed at every fifth look, to find those whose key another master has deleted. */
const SWEEP_EVERY = 5;

const banRow = (id: string): string => `ban ${id}`;

export async function isBanned(bucket: KeyValueStore, id: string): Promise<boolean> {
  const leftMs = Number((await bucket.get(banRow(id))).value?.get('until')) - Date.now();
  // A ban with far more than its length left is from before the clock was set back.
  return leftMs > 0 && leftMs < 2 * BAN_MS;
}

/** Works until the signal is aborted. It may be started again after a failure. */
export async function limitEventRates(parts: RateLimiterParts): Promise<void> {
  const { config, events, log, signal, sessions, keys, bucket } = parts;
  const limit = config.max_events_per_second;
  let last: { next: number; at: number; sessions?: Session[] } = { next: 0, at: performance.now() };

  async function ban(id: string, perSecond: number): Promise<void> {
    const reason = `${id} has sent ${perSecond} messages a second, and max_events_per_second is ${limit}. It is cut off for ${BAN_MS / 1000} s.`;
    log.error(reason);
    await bucket.put(banRow(id), dict({ until: Date.now() + BAN_MS }));
    await sessions.kick(new Set([id]));
    await events.publish(createEvent('salt/limit/rate', dict({ id, per_second: perSecond, limit, reason })));
  }

  async function look(round: number): Promise<void> {
    const { next } = await events.extent();
    const at = performance.now();
    const seconds = (at - last.at) / 1000;
    // Listing the connections is costly, so it is done only when the log grows faster than one minion may make it.
    const isBusy = next - last.next > limit * seconds;
    const isSweep = config.nats_servers.length > 0 && round % SWEEP_EVERY === 0;
    const current = isBusy || isSweep ? await sessions.list() : undefined;
    const before = last.sessions;
    last = { next, at, sessions: current };
    if (!current) return;
    for (const [id, count] of before ? sentBetween(before, current) : []) {
      const rate = count / seconds;
      if (rate > limit * TOLERANCE) await ban(id, Math.round(rate));
    }
    const strays = new Set(current.map(({ id }) => id).filter((id) => !keys.isAccepted(id)));
    if (strays.size > 0) await sessions.kick(strays);
  }

  for (let round = 0; !signal.aborted; round++) {
    await look(round);
    await pause(LOOK_MS, signal);
  }
}

/** Counts the messages that each minion has sent between two listings, over all of its connections. */
function sentBetween(before: readonly Session[], current: readonly Session[]): Map<string, number> {
  const nameOf = ({ server, cid }: Session): string => `${server} ${cid}`;
  const sentBefore = new Map(before.map((session) => [nameOf(session), session.sent]));
  const counts = new Map<string, number>();
  for (const session of current) {
    const count = session.sent - (sentBefore.get(nameOf(session)) ?? 0);
    counts.set(session.id, (counts.get(session.id) ?? 0) + count);
  }
  return counts;
}
