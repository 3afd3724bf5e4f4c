// Salt forks for each job, so a template may change its grains, pillar and options in place without any other job
// seeing it. Brine's jobs share one process, so each gets copies of its own on first use.
import { copyInSlices } from '../data/values/large.ts';
import { deepCopy, type Dict } from '../data/values/value.ts';
import type { MinionContext } from './context.ts';

type Job = Pick<MinionContext, 'signal' | 'jid'>;

const copies = new WeakMap<AbortSignal, WeakMap<Dict, { jid: string; copy: Dict }>>();

/** Gives the job's own copy of a mapping that the daemon shares. Within one job it is always the same object. */
export function jobCopy(job: Job, shared: Dict): Dict {
  return knownCopy(job, shared) ?? keepCopy(job, shared, deepCopy(shared));
}

function knownCopy(job: Job, shared: Dict): Dict | undefined {
  const known = copies.get(job.signal)?.get(shared);
  return known?.jid === job.jid ? known.copy : undefined;
}

/** Makes `copy` the job's view of `shared`. */
export function keepCopy(job: Job, shared: Dict, copy: Dict): Dict {
  const own = copies.get(job.signal) ?? new WeakMap<Dict, { jid: string; copy: Dict }>();
  own.set(shared, { jid: job.jid, copy });
  copies.set(job.signal, own);
  return copy;
}

export const jobGrains = (context: MinionContext): Dict => jobCopy(context, context.grains);
export const jobOptions = (context: MinionContext): Dict => jobCopy(context, context.config.raw);

export async function jobPillar(context: MinionContext): Promise<Dict> {
  const shared = await context.pillar();
  const copy = knownCopy(context, shared) ?? (await copyInSlices(shared));
  // Another call of the same job may have made its copy meanwhile.
  return knownCopy(context, shared) ?? keepCopy(context, shared, copy);
}
