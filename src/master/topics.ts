// What minions and operators may ask the master.
import type { EventLog } from '../bus/event-log.ts';
import type { Sessions } from '../bus/gate.ts';
import type { Topics } from '../bus/questions.ts';
import { BrineError } from '../data/errors.ts';
import { checkFields, count, mapping, oneOf, optional, record, seconds, text } from '../data/types.ts';
import type { Dispatcher } from '../jobs/dispatcher.ts';
import { issueJob, planJob } from '../jobs/issue.ts';
import { AIM, JOB_REQUEST } from '../jobs/job.ts';
import type { Roster } from '../jobs/roster.ts';
import { keyEntries } from '../keys/client.ts';
import type { Keyring } from '../keys/keyring.ts';
import type { Mine } from './mine.ts';
import type { Pillars } from './pillars.ts';

export interface Desk {
  readonly events: EventLog;
  readonly keyring: Keyring;
  readonly roster: Roster;
  readonly pillars: Pillars;
  readonly mine: Mine;
  /** The file server's topics. */
  readonly files: Topics<string>;
  readonly dispatcher: Dispatcher;
  readonly sessions: Sessions;
  /** The public key that signs jobs. */
  readonly jobKey: string;
}

export function minionTopics({ keyring, roster, pillars, mine, files, dispatcher, jobKey }: Desk): Topics<string> {
  const topics: Topics<string> = {
    ...files,
    ...mine.minionTopics,
    async hello(question, id) {
      await roster.setGrains(id, checkFields({ grains: mapping }, question).grains);
      return { jobKey, knowsPillar: roster.pillar(id) !== undefined };
    },
    async grains(question, id) {
      await roster.setGrains(id, checkFields({ grains: mapping }, question).grains);
      return true;
    },
    pillar: (question, id) => pillars.answer(question, id),
    'jobs.resend'(_, id) {
      dispatcher.resend(id);
      return { time: Date.now() };
    },
  };
  // A minion whose key has just been deleted is connected for a moment longer.
  const guarded = Object.entries(topics).map(([topic, answer]): [string, Topics<string>[string]] => [
    topic,
    (question, id) => {
      if (!keyring.isAccepted(id)) throw new BrineError('The master has not accepted this key.');
      return answer(question, id);
    },
  ]);
  return Object.fromEntries(guarded);
}

export function operatorTopics({ events, keyring, roster, mine, sessions }: Desk): Topics<null> {
  return {
    ...mine.operatorTopics,
    ready: () => true,
    'keys.list': () => keyring.list().map((entry) => ({ ...entry })),
    async 'keys.change'(question) {
      const { act, keys } = checkFields({ act: oneOf('accept', 'reject', 'delete'), keys: keyEntries }, question);
      return (await keyring.change(act, keys)).map((entry) => ({ ...entry }));
    },
    'minions.match': (question) => roster.resolve(checkFields(AIM, question)).minions,
    'minions.connected': async () => [...(await sessions.connected())],
    async 'jobs.issue'(question) {
      const shape = { ...JOB_REQUEST, wait: seconds, cause: optional(record({ id: text, depth: count })) };
      const { wait, cause, ...request } = checkFields(shape, question);
      const plan = planJob(roster, request);
      return plan.minions.length === 0 ? null : { ...(await issueJob(events, plan, wait, cause)) };
    },
  };
}
