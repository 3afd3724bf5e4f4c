// Cuts off minions that send far more than they may, and any that a server still has although its key is gone.
import { createEvent } from '../bus/events/event.ts';
import type { Session, Sessions } from '../bus/connection/sessions.ts';
import type { KeyValueStore } from '../bus/kv/store.ts';
import { pause } from '../data/time/clock.ts';
import { dict } from '../data/values/value.ts';
import type { MasterHost } from '../execution/master-job.ts';
import type { AcceptedKeys } from '../jobs/dispatch/minion-cache.ts';

export interface RateLimiterParts {
  readonly sessions: Sessions;
  readonly keys: AcceptedKeys;
  readonly bucket: KeyValueStore;
}

const LOOK_MS = 2000;
/** An honest minion paces itself to the limit. It also asks for files, and may send a second's worth at once. */
const TOLERANCE = 3;
const BAN_MS = 60_000;
const SWEEP_EVERY = 5;

const banRow = (id: string): string => `ban ${id}`;

export async function isBanned(bucket: KeyValueStore, id: string): Promise<boolean> {
  const leftMs = Number((await bucket.get(banRow(id))).value?.get('until')) - Date.now();
  // A ban with far more than its length left is from before the clock was set back.
  return leftMs > 0 && leftMs < 2 * BAN_MS;
}

/** Works until the host's signal is aborted. It may be started again after a failure. */
export async function limitEventRates(
  { config, master, log, signal }: MasterHost,
  { sessions, keys, bucket }: RateLimiterParts,
): Promise<void> {
  const limit = config.max_events_per_second;
  const nameOf = ({ server, cid }: Session): string => `${server} ${cid}`;
  let last = { next: 0, at: performance.now(), sent: undefined as Map<string, number> | undefined };

  async function ban(id: string, perSecond: number): Promise<void> {
    const reason = `${id} has sent ${perSecond} messages a second, and max_events_per_second is ${limit}. It is cut off for ${BAN_MS / 1000} s.`;
    log.error(reason);
    await bucket.put(banRow(id), dict({ until: Date.now() + BAN_MS }));
    await sessions.kick(new Set([id]));
    await master.events.publish(createEvent('salt/limit/rate', dict({ id, per_second: perSecond, limit, reason })));
  }

  async function look(round: number): Promise<void> {
    const { next } = await master.events.extent();
    const at = performance.now();
    const seconds = (at - last.at) / 1000;
    // Listing connections costs, so it is done only when the log grows faster than one minion may make it.
    const isBusy = next - last.next > limit * seconds;
    const all =
      isBusy || (config.nats_servers.length > 0 && round % SWEEP_EVERY === 0) ? await sessions.list() : undefined;
    const before = last.sent;
    last = { next, at, sent: all && new Map(all.map((session) => [nameOf(session), session.sent])) };
    const rates = new Map<string, number>();
    for (const session of before ? (all ?? []) : [])
      rates.set(
        session.id,
        (rates.get(session.id) ?? 0) + (session.sent - (before?.get(nameOf(session)) ?? 0)) / seconds,
      );
    for (const [id, rate] of rates) if (rate > limit * TOLERANCE) await ban(id, Math.round(rate));
    const strays = new Set((all ?? []).map(({ id }) => id).filter((id) => !keys.isAccepted(id)));
    if (strays.size > 0) await sessions.kick(strays);
  }

  for (let round = 0; !signal.aborted; round++) {
    await look(round);
    await pause(LOOK_MS, signal);
  }
}
