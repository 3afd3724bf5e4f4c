// Jobs share the daemon's process, so what one sets in its environment is kept apart from `process.env`.
import type { MinionContext } from './context.ts';

const changed = new WeakMap<AbortSignal, NodeJS.ProcessEnv>();

/** Gives the variables that a job sees, and with which its commands start. */
export function jobEnvironment(job: Pick<MinionContext, 'signal'>): Readonly<NodeJS.ProcessEnv> {
  return changed.get(job.signal) ?? process.env;
}

/** Sets a variable for the rest of the job. `undefined` unsets it. */
export function setJobVariable(job: Pick<MinionContext, 'signal'>, name: string, value: string | undefined): void {
  const variables = { ...jobEnvironment(job), [name]: value };
  if (value === undefined) delete variables[name];
  changed.set(job.signal, variables);
}
