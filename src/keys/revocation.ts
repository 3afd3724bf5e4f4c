// Ends the connections of minions whose key is no longer accepted.
import { retryWhileUnreachable } from '../bus/connection/retry.ts';
import type { Sessions } from '../bus/connection/sessions.ts';
import { AUTH_TIMEOUT_SECONDS } from '../bus/server/config.ts';
import { messageOf } from '../data/errors/errors.ts';
import { pause } from '../data/time/clock.ts';
import type { Supervision } from '../data/time/supervise.ts';
import type { AcceptedKeys } from '../jobs/dispatch/minion-cache.ts';

export interface RevocationParts extends Supervision {
  readonly sessions: Pick<Sessions, 'kick'>;
  readonly keys: AcceptedKeys;
}

/** Resolves once the connections that these minions have now are ended. */
export async function disconnectRevoked(parts: RevocationParts, ids: ReadonlySet<string>): Promise<void> {
  const { sessions, keys, log, signal } = parts;
  const kick = (minions: Iterable<string>): Promise<void> =>
    retryWhileUnreachable('Cutting off a minion', () => sessions.kick(new Set(minions)), log, signal);
  await kick(ids);
  // A login that was granted a moment ago may not be among the server's connections yet, so they are ended once more.
  pause(AUTH_TIMEOUT_SECONDS * 1000, signal)
    .then(() => kick([...ids].filter((id) => !keys.isAccepted(id))))
    .catch((error: unknown) => log.error(`A minion whose key is gone was not cut off: ${messageOf(error)}`));
}
