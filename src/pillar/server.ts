// The master's side of pillar: it renders a minion's pillar on request, and keeps the minion cache's copy for
// targeting. A minion gets only its own pillar, because its id comes from the request's subject.
import { BrineError } from '../data/errors/errors.ts';
import { Registry } from '../data/schema/registry.ts';
import { checkFields, flag, mapping, optional, refine, text } from '../data/schema/types.ts';
import type { Dict } from '../data/values/value.ts';
import type { ExecutionFunction } from '../execution/context.ts';
import { type MasterHost } from '../execution/master-job.ts';
import type { MinionCache } from '../jobs/dispatch/minion-cache.ts';
import { PillarError } from './faults.ts';
import { renderOnMaster } from './on-master.ts';

const MAX_AT_ONCE = 128;

const REQUEST = {
  grains: mapping,
  pillarenv: optional(refine(text, 'the name of an environment', (name) => /^\P{Cc}{1,255}$/u.test(name))),
  override: optional(mapping),
  /** Whether this is the minion's usual pillar, and not one for a single job. */
  usual: flag(false),
};

/** This counts one minion's renderings, so that a slow one cannot replace a later one in the minion cache. */
interface Activity {
  running: number;
  started: number;
  recorded: number;
}

export class PillarServer {
  readonly #host: MasterHost;
  readonly #minionCache: Pick<MinionCache, 'setPillar'>;
  readonly #functions: Registry<ExecutionFunction>;
  readonly #activity = new Map<string, Activity>();

  constructor(host: MasterHost, functions: Registry<ExecutionFunction>, minionCache: Pick<MinionCache, 'setPillar'>) {
    this.#functions = functions;
    this.#host = host;
    this.#minionCache = minionCache;
  }

  /** `id` is the caller's, from the subject. Nothing in the request can replace it. */
  async answer(request: Dict, id: string): Promise<Dict> {
    const { config, log, signal } = this.#host;
    const { grains, pillarenv, override, usual } = checkFields(REQUEST, request);
    const activity = this.#activity.get(id) ?? { running: 0, started: 0, recorded: 0 };
    if (activity.running >= MAX_AT_ONCE)
      throw new BrineError(`The master is already rendering this minion's pillar ${MAX_AT_ONCE} times.`);
    this.#activity.set(id, activity);
    activity.running++;
    activity.started++;
    const number = activity.started;
    const record = async (pillar: Dict | undefined): Promise<void> => {
      if (!usual || override || number < activity.recorded || signal.aborted) return;
      activity.recorded = number;
      await this.#minionCache.setPillar(id, pillar);
    };
    try {
      grains.set('id', id);
      const pillar = await this.#render(id, grains, pillarenv ?? config.pillarenv, override);
      await record(pillar);
      return pillar;
    } catch (error) {
      await record(undefined);
      if (!(error instanceof PillarError)) throw error;
      for (const line of error.logLines) log.error(`The pillar of ${id}: ${line}`);
      throw new BrineError(config.pillar_safe_render_error ? error.safeMessage : error.message);
    } finally {
      activity.running--;
      if (activity.running === 0) this.#activity.delete(id);
    }
  }

  async #render(id: string, grains: Dict, pillarenv: string | null, override: Dict | null): Promise<Dict> {
    const { compilePillar } = await import('./index.ts');
    return renderOnMaster(this.#host, this.#functions, { id, grains, pillarenv, override }, compilePillar);
  }
}
