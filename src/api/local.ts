// The clients local, local_async, local_batch and local_subset run a function on minions, within the user's rights.
import type { LoggedInUser } from '../auth/logins.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import { ArgumentError } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import { liftKeywords } from '../data/schema/arguments.ts';
import { packArguments, unpackArguments } from '../data/schema/function.ts';
import {
  anything,
  checkFields,
  count,
  flag,
  mapping,
  oneOrMany,
  optional,
  refused,
  seconds,
  supportedNames,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { repr, str } from '../data/values/repr.ts';
import { type Dict, dict, isList, type Value } from '../data/values/value.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { batchSize, runInBatches } from '../jobs/batch.ts';
import { JobClient, type Reply } from '../jobs/client.ts';
import { JOB_REQUEST } from '../jobs/job.ts';
import { notAllowed } from './failures.ts';
import { callsOf, resolveTargets } from './view.ts';

const LOCAL = {
  tgt: anything,
  fun: JOB_REQUEST.fun,
  arg: withDefault(oneOrMany(anything), []),
  kwarg: optional(mapping),
  tgt_type: optional(text),
  expr_form: withDefault(text, 'glob'),
  delimiter: optional(text),
  timeout: optional(seconds),
  gather_job_timeout: optional(seconds),
  full_return: flag(false),
  ret: refused(''),
  jid: refused(''),
  metadata: refused(),
  raw: refused(false),
};
const BATCH = { batch: withDefault(text, '10%'), batch_wait: withDefault(seconds, 0), failhard: flag(false) };
const SUBSET = { subset: withDefault(count, 3) };

export const LOCAL_CLIENTS = {
  local: LOCAL,
  local_async: LOCAL,
  local_batch: { ...LOCAL, ...BATCH },
  local_subset: { ...LOCAL, ...SUBSET },
};

function pack(given: Value, kwarg: Dict | null): Value[] {
  const packed = unpackArguments(isList(given) ? given : [given]);
  const { args, kwargs } = liftKeywords(packed.args);
  const all = new Map([...kwargs, ...packed.kwargs, ...(kwarg ?? [])]);
  all.delete('__kwarg__');
  return packArguments({ args, kwargs: all });
}

/**
 * Checks a request and the user's rights. Gives a function that runs the request and gives its entries for the
 * response.
 */
export async function prepareLocal(
  kind: keyof typeof LOCAL_CLIENTS,
  low: Dict,
  user: LoggedInUser,
  { config, master, signal }: Pick<MasterHost, 'config' | 'master' | 'signal'>,
): Promise<() => Promise<Value[]>> {
  const known = Object.keys(LOCAL_CLIENTS[kind]);
  const stray = Array.from(low.keys(), str).find((key) => !known.includes(key) && low.get(key) !== null);
  if (stray !== undefined)
    throw new ArgumentError(
      `The client ${kind} has no '${stray}'.${didYouMean(stray, supportedNames(LOCAL_CLIENTS[kind]))}`,
    );
  const given = checkFields({ ...LOCAL, ...BATCH, ...SUBSET }, low);
  const { tgt, fun, delimiter, kwarg } = given;
  if (isList(fun) && kwarg?.size) throw new ArgumentError("With a list of functions, give each one's list in 'arg'.");
  const arg = isList(fun) ? fun.map((_, index) => pack(given.arg[index] ?? [], null)) : pack(given.arg, kwarg);
  const target = { tgt, tgt_type: given.tgt_type ?? given.expr_form, delimiter };
  // This throws for a batch size that is not valid, before anything runs.
  if (kind === 'local_batch') batchSize(given.batch, 1);

  const isAllowed = user.acl.minionsFor(callsOf(fun, arg), await resolveTargets(user.acl, master));
  const within = isAllowed && (await new JobClient(master, user.name).minions(target));
  if (!within?.every((id) => isAllowed?.(id))) throw notAllowed(user.name, `run ${str(fun)} on ${repr(tgt)} like this`);
  // The job is confined to the minions that were just checked, in case the target matches others by the time it is
  // issued.
  const confined: MasterLink = {
    ...master,
    ask: (topic, request) => master.ask(topic, topic === 'jobs.issue' ? { ...request, within } : request),
  };
  const client = new JobClient(confined, user.name);
  const timeouts = {
    timeout: given.timeout ?? config.timeout,
    gather: given.gather_job_timeout ?? config.gather_job_timeout,
  };
  const entryOf = (reply: Reply, jid?: string): [string, Value] => {
    if (reply.kind === 'silence') return [reply.id, false];
    return [reply.id, given.full_return ? dict({ ret: reply.value, retcode: reply.retcode, jid }) : reply.value];
  };

  return async () => {
    if (kind === 'local_batch') {
      const batching = { ...timeouts, size: given.batch, wait: given.batch_wait, failhard: given.failhard };
      const entries: Value[] = [];
      for await (const step of runInBatches(client, { ...target, fun, arg }, batching, signal)) {
        if (step.kind !== 'start') entries.push(new Map([entryOf(step)]));
      }
      return entries;
    }
    const chosen = kind === 'local_subset' ? await client.subset(target, given.subset) : target;
    const job = await client.issue({ ...chosen, fun, arg }, timeouts.timeout);
    if (!job) return [dict()];
    if (kind === 'local_async') return [dict({ jid: job.jid, minions: job.minions })];
    const answers: Dict = new Map();
    for await (const reply of client.gather(job, timeouts, signal)) answers.set(...entryOf(reply, job.jid));
    return [answers];
  };
}
