import {
  anything,
  check,
  type Checked,
  flag,
  listOf,
  noEffect,
  oneOrMany,
  optional,
  param,
  refused,
  seconds,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { compareText } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import type { Fields, Value } from '../data/values/value.ts';
import { define, type MasterContext } from '../execution/master-job.ts';
import { SALT_VERSION } from '../grains/version.ts';
import { JobClient, type Reply } from '../jobs/client.ts';
import { changeKeys, findKeys } from '../keys/client.ts';

const PING = {
  tgt: param(withDefault(anything, '*'), 'The minions to ask.'),
  tgt_type: param(withDefault(text, 'glob'), 'The type of the target.'),
  timeout: param(optional(seconds), "How many seconds to wait for answers. By default the master's `timeout` decides."),
  gather_job_timeout: param(
    optional(seconds),
    'How many seconds a silent minion then has to say that it still works on the job.',
  ),
};

/** Runs a function on minions, and gives one reply for each of them, in the order of their ids. */
async function survey(fun: string, params: Checked<typeof PING>, context: MasterContext): Promise<Reply[]> {
  const { config, master, user, cause, signal } = context;
  const timeouts = {
    timeout: params.timeout ?? config.timeout,
    gather: params.gather_job_timeout ?? config.gather_job_timeout,
  };
  const client = new JobClient(master, user, cause);
  const request = { tgt: params.tgt, tgt_type: params.tgt_type, delimiter: null, fun, arg: [] };
  const job = await client.issue(request, timeouts.timeout);
  const replies: Reply[] = [];
  if (job) for await (const reply of client.gather(job, timeouts, signal)) replies.push(reply);
  return replies.sort((a, b) => compareText(a.id, b.id));
}

async function ping(params: Checked<typeof PING>, context: MasterContext): Promise<{ up: string[]; down: string[] }> {
  const found = { up: [] as string[], down: [] as string[] };
  for (const { kind, id } of await survey('test.ping', params, context))
    found[kind === 'return' ? 'up' : 'down'].push(id);
  return found;
}

export const status = define({
  doc: 'Ping minions, and list those that answer under `up` and the others under `down`.',
  example: "tgt='web*'",
  params: { output: noEffect(flag(true), 'The answer is always given as data, and printed once.'), ...PING },
  run: (params, context) => ping(params, context),
});

export const up = define({
  doc: 'List the minions that answer a ping.',
  example: "'web*'",
  params: PING,
  run: async (params, context) => (await ping(params, context)).up,
});

export const down = define({
  doc: 'List the minions that do not answer a ping.',
  example: "tgt='web*' timeout=10",
  params: { removekeys: param(flag(false), 'Delete the keys of the minions that do not answer.'), ...PING },
  async run(params, context) {
    const { down: silent } = await ping(params, context);
    if (params.removekeys) {
      const keys = await findKeys(context.master.ask, ['*']);
      await changeKeys(
        context.master.ask,
        'delete',
        keys.filter(({ id }) => silent.includes(id)),
      );
    }
    return silent;
  },
});

function standingOf(version: string | false): string {
  if (version === false) return 'Minion offline';
  const order = version.localeCompare(SALT_VERSION, 'en', { numeric: true });
  if (order === 0) return 'Up to date';
  return order < 0 ? 'Minion requires update' : 'Minion newer than master';
}

export const versions = define({
  doc: "Group minions by how their test.version, the release of Salt whose language they speak, compares with the master's.",
  example: "'web*'",
  params: PING,
  async run(params, context) {
    const groups = new Map<string, Map<string, Value>>();
    for (const reply of await survey('test.version', params, context)) {
      const version = reply.kind === 'return' && reply.retcode === 0 && str(reply.value);
      const standing = standingOf(version);
      groups.set(standing, (groups.get(standing) ?? new Map<string, Value>()).set(reply.id, version));
    }
    return { ...Object.fromEntries(groups), Master: SALT_VERSION };
  },
});

const PRESENCE = {
  subset: param(optional(oneOrMany(text)), 'Look only at the minions with these ids.'),
  show_ip: refused(false),
};

async function byPresence(wanted: boolean, subset: string[] | null, { master }: MasterContext): Promise<string[]> {
  const ids = async (topic: string, question?: Fields): Promise<string[]> =>
    check(listOf(text), await master.ask(topic, question), 'minions');
  const connected = new Set(await ids('minions.connected'));
  const accepted = await ids('minions.match', subset ? { tgt: subset, tgt_type: 'list' } : { tgt: '*' });
  return accepted.filter((id) => connected.has(id) === wanted);
}

export const present = define({
  doc: 'List the minions that are connected, without sending them anything.',
  example: "subset='[web1, web2]'",
  params: PRESENCE,
  run: ({ subset }, context) => byPresence(true, subset, context),
});

export const not_present = define({
  doc: 'List the accepted minions that are not connected, without sending them anything.',
  example: "subset='[web1, web2]'",
  params: PRESENCE,
  run: ({ subset }, context) => byPresence(false, subset, context),
});

export const alived = define({
  doc: 'The same as manage.present.',
  example: "subset='[web1, web2]'",
  params: PRESENCE,
  run: ({ subset }, context) => byPresence(true, subset, context),
});
