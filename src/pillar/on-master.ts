// Renders a minion's pillar on the master, for that minion or for a runner that shows it.
import { masterMinionConfig } from '../config/minion.ts';
import type { Registry } from '../data/schema/registry.ts';
import { deadline } from '../data/time/clock.ts';
import type { Dict } from '../data/values/value.ts';
import type { ExecutionFunction } from '../execution/context.ts';
import { type MasterHost, onMasterOf } from '../execution/master-job.ts';
import { pillarRenderContext } from '../execution/pillar-context.ts';
import { PillarError } from './faults.ts';
import type { PillarRequest } from './index.ts';

/** This is less than a minion waits for an answer. */
const RENDER_LIMIT_SECONDS = 50;

export interface PillarSubject extends Pick<PillarRequest, 'id' | 'pillarenv' | 'override'> {
  readonly grains: Dict;
}

/** Calls `render` with a request whose templates call `functions` on the master, and ends it at the time limit. */
export async function renderOnMaster(
  host: MasterHost,
  functions: Registry<ExecutionFunction>,
  { id, grains, pillarenv, override }: PillarSubject,
  render: (request: PillarRequest) => Promise<Dict>,
): Promise<Dict> {
  const { signal, release } = deadline(RENDER_LIMIT_SECONDS * 1000, host.signal);
  const config = masterMinionConfig(host.config, id);
  const onMaster = onMasterOf(host, { user: 'Pillar', cause: null, signal });
  const setting = { onMaster, config, log: host.log, functions, grains, pillarenv, signal };
  try {
    const rendered = await render({
      id,
      config,
      pillarenv,
      override,
      renderContextWith: (soFar, files) => pillarRenderContext({ ...setting, pillar: soFar, files }),
    });
    // A command that was cut off has given its template only part of its output.
    if (signal.aborted)
      throw new PillarError([{ summary: `The master stopped, or it took over ${RENDER_LIMIT_SECONDS} seconds.` }]);
    return rendered;
  } finally {
    release();
  }
}
