// Runs a function on minions from the master, at once or in batches, and waits for all of their replies.
import type { MasterConfig } from '../config/master.ts';
import { type Arguments, packArguments } from '../data/schema/function.ts';
import { BrineError } from '../data/errors/errors.ts';
import { runInBatches } from './batch.ts';
import type { JobClient, Reply } from './client.ts';
import { type Dict, dict } from '../data/values/value.ts';
import type { TargetSpec } from './job.ts';

export interface MinionCall extends TargetSpec {
  readonly fun: string;
  readonly given: Arguments;
  /** The seconds before silent minions are asked whether they still work. With null, the master's setting decides. */
  readonly timeout: number | null;
  /** How many minions run at a time. With null, all do. */
  readonly batch: string | null;
  /** How many of the minions run at all. With 0, all do. */
  readonly subset: number;
  readonly failhard: boolean;
}

export interface Replies {
  /** A batch has no job id, because it is many jobs. */
  readonly jid?: string;
  /** There are none if no minion matches. */
  readonly replies: Reply[];
}

export async function callMinions(
  client: JobClient,
  call: MinionCall,
  config: Pick<MasterConfig, 'timeout' | 'gather_job_timeout'>,
  signal: AbortSignal,
): Promise<Replies> {
  const { tgt, tgt_type, delimiter, fun, given, batch, failhard } = call;
  const target = await client.subset({ tgt, tgt_type, delimiter }, call.subset);
  const request = { ...target, fun, arg: packArguments(given) };
  const timeouts = { timeout: call.timeout ?? config.timeout, gather: config.gather_job_timeout };
  const job = batch === null ? await client.issue(request, timeouts.timeout) : undefined;
  const steps =
    batch === null
      ? job && client.gather(job, timeouts, signal)
      : runInBatches(client, request, { ...timeouts, size: batch, wait: 0, failhard }, signal);
  const replies: Reply[] = [];
  for await (const step of steps ?? []) if (step.kind !== 'start') replies.push(step);
  if (signal.aborted) throw new BrineError('The job was interrupted before all minions had returned.');
  return { jid: job?.jid, replies };
}

/** Gives a return in the form of Salt's `full_return`. */
export function fullReturn({ value, retcode, output }: Reply & { kind: 'return' }, jid: string | undefined): Dict {
  return dict({ ret: value, out: output ?? undefined, retcode, jid });
}
