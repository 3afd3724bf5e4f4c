// Tells the event bus what a step of an orchestration is about to do.
import { dict, type Fields } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';

/** Sends `salt/run/<jid>/args` under the orchestration's job id, so that the event is erased with that job. */
export async function announceStep(step: Fields, { events, jid, onMaster }: StateContext): Promise<void> {
  // A reactor file that applies a step while it is rendered is no job.
  if (onMaster && /^\d{20}$/.test(jid)) await events.send(`salt/run/${jid}/args`, dict(step));
}
