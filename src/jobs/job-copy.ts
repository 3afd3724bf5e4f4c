// Salt forks for each job, so a template may change its grains and options in place: the job sees that, and no other does.
import { deepCopy, type Dict } from '../data/value.ts';
import type { MinionContext } from './context.ts';

type Job = Pick<MinionContext, 'signal' | 'jid'>;

const copies = new WeakMap<AbortSignal, WeakMap<Dict, { jid: string; copy: Dict }>>();

/** The job's own copy of something that the daemon shares. Within one job it is always the same object. */
export function jobCopy(job: Job, shared: Dict): Dict {
  const known = copies.get(job.signal)?.get(shared);
  return known?.jid === job.jid ? known.copy : keepCopy(job, shared, deepCopy(shared));
}

/** Makes `copy` the job's view of `shared`. */
export function keepCopy(job: Job, shared: Dict, copy: Dict): Dict {
  const own = copies.get(job.signal) ?? new WeakMap<Dict, { jid: string; copy: Dict }>();
  copies.set(job.signal, own.set(shared, { jid: job.jid, copy }));
  return copy;
}

export const jobGrains = (context: MinionContext): Dict => jobCopy(context, context.grains);
export const jobOptions = (context: MinionContext): Dict => jobCopy(context, context.config.raw);
export const jobPillar = async (context: MinionContext): Promise<Dict> => jobCopy(context, await context.pillar());
