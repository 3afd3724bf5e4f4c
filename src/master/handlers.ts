// The master's RPC handlers: the table of what minions and operators may request, and which part answers it.
import type { Sessions } from '../bus/connection/sessions.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import type { RpcHandlers } from '../bus/rpc/server.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError, messageOf, UnreachableError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { checkFields, flag, mapping, oneOf, optional, record, text } from '../data/schema/types.ts';
import { within } from '../data/time/clock.ts';
import { issueRequestedJob } from '../jobs/dispatch/issue.ts';
import type { MinionCache } from '../jobs/dispatch/minion-cache.ts';
import { createJid, TARGET_SPEC } from '../jobs/job.ts';
import { keyEntries, minionId } from '../keys/client.ts';
import type { Keyring } from '../keys/keyring.ts';
import type { Mine } from '../mine/store.ts';
import type { PillarServer } from '../pillar/server.ts';
import { type CloneGuard, MACHINE, UNNAMED } from '../presence/clone-guard.ts';
import { LOGIN_MS } from '../presence/presence.ts';

const RESEND_WAIT_MS = 2000;
const HELLO = { grains: mapping, machine: optional(record(MACHINE)), needsHorizon: flag(false) };

export interface HandlerParts {
  readonly config: MasterConfig;
  readonly master: MasterLink;
  readonly keyring: Keyring;
  readonly minionCache: MinionCache;
  readonly pillars: PillarServer;
  readonly mine: Mine;
  /** These are the file server's handlers. */
  readonly files: RpcHandlers<string>;
  readonly sessions: Sessions;
  readonly cloneGuard: CloneGuard;
  readonly log: Log;
  /** Gives the secret that signs a minion's jobs. */
  readonly jobKey: (minion: string) => string;
}

export function minionHandlers(parts: HandlerParts): RpcHandlers<string> {
  const { keyring, minionCache, pillars, mine, files, config, master, cloneGuard, log, jobKey } = parts;
  const handlers: RpcHandlers<string> = {
    ...files,
    ...mine.minionHandlers,
    async hello(request, id) {
      const { grains, machine, needsHorizon } = checkFields(HELLO, request);
      const spreadMs = keyring.size * LOGIN_MS;
      const { tookOver } = await cloneGuard.claim(id, machine ?? UNNAMED, spreadMs);
      await minionCache.setGrains(id, grains);
      return {
        jobKey: jobKey(id),
        spreadMs,
        tookOver,
        horizon: needsHorizon || tookOver ? { seq: (await master.events.extent()).next, jid: createJid() } : null,
        eventsPerSecond: config.max_events_per_second,
        knowsPillar: minionCache.pillar(id) !== undefined,
      };
    },
    async grains(request, id) {
      await minionCache.setGrains(id, checkFields({ grains: mapping }, request).grains);
      return true;
    },
    pillar: (request, id) => pillars.answer(request, id),
    time: () => Date.now(),
    'event.tags': () => config.minion_event_tags,
    twins: (_, id) => cloneGuard.findings(id),
    async 'jobs.resend'(_, id) {
      const resending = master.ask('leader.resend', { id }).catch((error) => {
        if (!(error instanceof UnreachableError))
          log.warning(`The jobs of ${id} were not sent again: ${messageOf(error)}`);
      });
      // While no master leads, the minion need not wait, because the next leader sends all jobs that wait.
      await within(RESEND_WAIT_MS, resending);
      return true;
    },
  };
  // A minion whose key has just been deleted stays connected for a moment, so every request checks the key again.
  const guarded = Object.entries(handlers).map(([topic, answer]): [string, RpcHandlers<string>[string]] => [
    topic,
    (request, id) => {
      if (!keyring.isAccepted(id)) throw new BrineError('The master has not accepted this key.');
      return answer(request, id);
    },
  ]);
  return Object.fromEntries(guarded);
}

export function operatorHandlers(parts: HandlerParts): RpcHandlers<null> {
  const { master, keyring, minionCache, mine, sessions, cloneGuard } = parts;
  return {
    ...mine.operatorHandlers,
    ready: () => true,
    time: () => Date.now(),
    'keys.list': () => keyring.list().map((entry) => ({ ...entry })),
    async 'keys.change'(request) {
      const { act, keys } = checkFields({ act: oneOf('accept', 'reject', 'delete'), keys: keyEntries }, request);
      const changed = await keyring.change(act, keys);
      for (const { id } of changed) if (!keyring.isAccepted(id)) await cloneGuard.forget(id);
      return changed.map((entry) => ({ ...entry }));
    },
    'keys.preseed'(request) {
      const { id, key, force } = checkFields({ id: minionId, key: text, force: flag(false) }, request);
      return keyring.preseed(id, key, force);
    },
    'minions.match': (request) => minionCache.resolve(checkFields(TARGET_SPEC, request)).minions,
    'minions.connected': async () => [...(await sessions.connected())],
    'minions.twins': () => cloneGuard.findings(),
    async 'jobs.issue'(request) {
      const issued = await issueRequestedJob(master.events, minionCache, request);
      return issued ? { ...issued } : null;
    },
  };
}
