// Runs a job on a few minions at a time: as one returns, the next starts.
import { EventEmitter, on } from 'node:events';
import { ArgumentError } from '../data/errors/errors.ts';
import { pause } from '../data/time/clock.ts';
import type { JobClient, Reply, Timeouts } from './client.ts';
import type { JobRequest } from './job.ts';

export interface Batching extends Timeouts {
  /** The size is a number of minions, or a percentage of them such as `25%`. */
  readonly size: string;
  /** After a minion has returned, the next one waits this many seconds. */
  readonly wait: number;
  /** Whether to start no further minion after one has failed. */
  readonly failhard?: boolean;
}

export type BatchStep = Reply | { readonly kind: 'start'; readonly ids: string[]; readonly jid: string };

export function batchSize(size: string, minions: number): number {
  const [, amount = '', percent] = /^(\d+(?:\.\d+)?(?=%)|\d+)(%)?$/.exec(size.trim()) ?? [];
  if (!(Number(amount) > 0))
    throw new ArgumentError(`The batch size '${size}' must be a number above 0, or a percentage such as 25%.`);
  return percent ? Math.max(1, Math.floor((Number(amount) * minions) / 100)) : Number(amount);
}

/** As in Salt, the minions are pinged first. Those that do not answer are left out, and reported as silent. */
export async function* runInBatches(
  client: JobClient,
  request: Omit<JobRequest, 'user'>,
  batching: Batching,
  signal?: AbortSignal,
): AsyncGenerator<BatchStep> {
  // A bad size is refused before anything is sent.
  batchSize(batching.size, 1);
  const ping = await client.issue({ ...request, fun: 'test.ping', arg: [] }, batching.timeout);
  if (!ping) return;
  const answered = new Set<string>();
  for await (const reply of client.gather(ping, batching, signal)) {
    if (reply.kind === 'return') answered.add(reply.id);
    else yield reply;
  }
  const queue = ping.minions.filter((id) => answered.has(id));
  const steps = new EventEmitter();
  const stream = on(steps, 'step') as AsyncIterable<[BatchStep | 'done']>;

  async function run(ids: string[]): Promise<void> {
    if (ids.length === 0 || signal?.aborted) return;
    const job = await client.issue({ ...request, tgt: ids, tgt_type: 'list' }, batching.timeout);
    if (job) steps.emit('step', { kind: 'start', ids, jid: job.jid });
    const successors: Promise<void>[] = [];
    const replies = job
      ? client.gather(job, batching, signal)
      : ids.map((id): Reply => ({ kind: 'silence', id, connected: false }));
    for await (const reply of replies) {
      steps.emit('step', reply);
      if (batching.failhard && (reply.kind === 'silence' || reply.retcode !== 0)) queue.length = 0;
      if (queue.length > 0) successors.push(runNext().catch(fail));
    }
    await Promise.all(successors);
  }

  async function runNext(): Promise<void> {
    await pause(batching.wait * 1000, signal);
    await run(queue.splice(0, 1));
  }

  function fail(error: unknown): void {
    queue.length = 0;
    if (steps.listenerCount('error') > 0) steps.emit('error', error);
  }

  void run(queue.splice(0, batchSize(batching.size, queue.length))).then(() => steps.emit('step', 'done'), fail);
  try {
    for await (const [step] of stream) {
      if (step === 'done') return;
      yield step;
    }
  } finally {
    queue.length = 0;
  }
}
