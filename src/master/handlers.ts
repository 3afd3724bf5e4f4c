// What minions and operators may ask the master.
import { CAUSE } from '../bus/events/event.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import type { Sessions } from '../bus/connection/sessions.ts';
import type { MasterConfig } from '../config/master.ts';
import { within } from '../data/time/clock.ts';
import { BrineError, messageOf, UnreachableError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import {
  checkFields,
  flag,
  listOf,
  mapping,
  number,
  oneOf,
  optional,
  record,
  seconds,
  text,
} from '../data/schema/types.ts';
import { issueJob, planJob } from '../jobs/dispatch/issue.ts';
import { TARGET_SPEC, createJid, JOB_REQUEST } from '../jobs/job.ts';
import type { MinionCache } from '../jobs/dispatch/minion-cache.ts';
import { keyEntries, minionId } from '../keys/client.ts';
import type { Keyring } from '../keys/keyring.ts';
import type { Mine } from '../mine/store.ts';
import type { Pillars } from './pillars.ts';
import { MACHINE, type CloneGuard, UNNAMED } from '../presence/clone-guard.ts';
import type { RpcHandlers } from '../bus/rpc/server.ts';

const RESEND_WAIT_MS = 2000;
/** The time to leave for each minion's login. If all came at once, each would time out before its turn. */
const LOGIN_MS = 11;
const HELLO = { grains: mapping, machine: optional(record(MACHINE)), needsHorizon: flag(false) };

export interface HandlerParts {
  readonly config: MasterConfig;
  readonly master: MasterLink;
  readonly keyring: Keyring;
  readonly minionCache: MinionCache;
  readonly pillars: Pillars;
  readonly mine: Mine;
  /** The file server's topics. */
  readonly files: RpcHandlers<string>;
  readonly sessions: Sessions;
  readonly twins: CloneGuard;
  readonly log: Log;
  /** The secret that signs a minion's jobs. */
  readonly jobKey: (minion: string) => string;
}

export function minionHandlers(parts: HandlerParts): RpcHandlers<string> {
  const { keyring, minionCache, pillars, mine, files, config, master, twins, log, jobKey } = parts;
  const topics: RpcHandlers<string> = {
    ...files,
    ...mine.minionHandlers,
    async hello(question, id) {
      const { grains, machine, needsHorizon } = checkFields(HELLO, question);
      const spreadMs = keyring.size * LOGIN_MS;
      const { tookOver } = await twins.claim(id, machine ?? UNNAMED, spreadMs);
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
    async grains(question, id) {
      await minionCache.setGrains(id, checkFields({ grains: mapping }, question).grains);
      return true;
    },
    pillar: (question, id) => pillars.answer(question, id),
    time: () => Date.now(),
    twins: (_, id) => twins.findings(id),
    // While no master leads, the minion need not wait: the next leader sends all that waits.
    'jobs.resend': (_, id) =>
      within(
        RESEND_WAIT_MS,
        master.ask('leader.resend', { id }).catch((error) => {
          if (!(error instanceof UnreachableError))
            log.warning(`The jobs of ${id} were not sent again: ${messageOf(error)}`);
        }),
      ).then(() => true),
  };
  // A minion whose key has just been deleted is connected for a moment longer.
  const guarded = Object.entries(topics).map(([topic, answer]): [string, RpcHandlers<string>[string]] => [
    topic,
    (question, id) => {
      if (!keyring.isAccepted(id)) throw new BrineError('The master has not accepted this key.');
      return answer(question, id);
    },
  ]);
  return Object.fromEntries(guarded);
}

export function operatorHandlers({
  master: { events },
  keyring,
  minionCache,
  mine,
  sessions,
  twins,
}: HandlerParts): RpcHandlers<null> {
  return {
    ...mine.operatorHandlers,
    ready: () => true,
    time: () => Date.now(),
    'keys.list': () => keyring.list().map((entry) => ({ ...entry })),
    async 'keys.change'(question) {
      const { act, keys } = checkFields({ act: oneOf('accept', 'reject', 'delete'), keys: keyEntries }, question);
      const changed = await keyring.change(act, keys);
      for (const { id } of changed) if (!keyring.isAccepted(id)) await twins.forget(id);
      return changed.map((entry) => ({ ...entry }));
    },
    'keys.preseed'(question) {
      const { id, key, force } = checkFields({ id: minionId, key: text, force: flag(false) }, question);
      return keyring.preseed(id, key, force);
    },
    'minions.match': (question) => minionCache.resolve(checkFields(TARGET_SPEC, question)).minions,
    'minions.connected': async () => [...(await sessions.connected())],
    'minions.twins': () => twins.findings(),
    async 'jobs.issue'(question) {
      const shape = {
        ...JOB_REQUEST,
        wait: seconds,
        latest: optional(number),
        within: optional(listOf(text)),
        cause: optional(CAUSE),
      };
      const { wait, latest, within, cause, ...request } = checkFields(shape, question);
      // The question may have lain with a frozen master until long after its asker gave up.
      const left = (latest ?? Infinity) - Date.now() / 1000;
      if (left <= 0)
        throw new BrineError(
          'The command reached the master too late, and was not run. Give it again. If this goes on, check the clocks.',
        );
      const plan = planJob(minionCache, request);
      // The asker has checked its user's rights on these, and more may have come to match since.
      const checked = within && new Set(within);
      if (checked && !plan.minions.every((id) => checked.has(id)))
        throw new BrineError('Other minions have just come to match the target. Give the command again.');
      return plan.minions.length === 0 ? null : { ...(await issueJob(events, plan, Math.min(wait, left), cause)) };
    },
  };
}
