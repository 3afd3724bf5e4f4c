// Makes the context in which templates are rendered out of the context of a job.
import { dict } from '../data/values/value.ts';
import type { RenderContext } from '../render/context.ts';
import type { MinionContext } from './context.ts';
import { jobCopy, jobPillar } from './job-copy.ts';
import type { Caller, MasterHost } from './master-job.ts';

/** Gives what templates see when a function with this context renders them. */
export async function renderContextOf(context: MinionContext): Promise<RenderContext> {
  const pillar = await jobPillar(context);
  return {
    grains: context.grains,
    pillar,
    opts: context.config.raw,
    copy: (shared) => jobCopy(context, shared),
    foreign: context.foreign,
    warn: (message) => context.log.warning(message),
    signal: context.signal,
    functions: context.functions,
    call: (name, { args, kwargs }) => context.call(name, args, kwargs),
    locate: (path, saltenv) => context.files.locate(path, saltenv),
  };
}

/** Gives what a reactor file sees: the master's grains and functions and, as in Salt, no pillar. */
export async function masterRenderContext(host: MasterHost, caller: Caller): Promise<RenderContext> {
  const context = await host.standIn(caller);
  return renderContextOf(context.derive({ pillar: dict() }));
}
