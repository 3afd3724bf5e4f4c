// Renders each minion's pillar when it asks, and keeps the roster's copy for targeting.
import { standInConfig } from '../config/minion.ts';
import { deadline } from '../data/clock.ts';
import { BrineError } from '../data/errors.ts';
import { Registry } from '../data/registry.ts';
import { checkFields, flag, mapping, optional, refine, text } from '../data/types.ts';
import type { Dict } from '../data/value.ts';
import type { ExecutionFunction } from '../jobs/context.ts';
import { type MasterHost, onMasterOf } from '../jobs/master-job.ts';
import { pillarScene } from '../jobs/pillar-scene.ts';
import type { Roster } from '../jobs/roster.ts';
import { modules } from '../modules/index.ts';
import { PillarError } from '../pillar/faults.ts';
import { Plugins } from '../plugins/plugins.ts';

/** Less than a minion waits for an answer. */
const RENDER_LIMIT_SECONDS = 50;
const MAX_AT_ONCE = 128;

const QUESTION = {
  grains: mapping,
  pillarenv: optional(refine(text, 'the name of an environment', (name) => /^\P{Cc}{1,255}$/u.test(name))),
  override: optional(mapping),
  /** It is the minion's usual pillar, not one for a single job. */
  usual: flag(false),
};

/** One minion's renderings under way, numbered so that a slow one cannot replace a later one in the roster. */
interface Activity {
  running: number;
  started: number;
  recorded: number;
}

export class Pillars {
  readonly #host: MasterHost;
  readonly #roster: Pick<Roster, 'setPillar'>;
  readonly #functions: Registry<ExecutionFunction>;
  readonly #activity = new Map<string, Activity>();

  constructor(host: MasterHost, roster: Pick<Roster, 'setPillar'>) {
    this.#functions = new Registry(modules, new Plugins(host).modules);
    this.#host = host;
    this.#roster = roster;
  }

  /** `id` is the asker's, from the subject. Nothing in the question can stand in for it. */
  async answer(question: Dict, id: string): Promise<Dict> {
    const { config, log, signal } = this.#host;
    const { grains, pillarenv, override, usual } = checkFields(QUESTION, question);
    const activity = this.#activity.get(id) ?? { running: 0, started: 0, recorded: 0 };
    if (activity.running >= MAX_AT_ONCE)
      throw new BrineError(`The master is already rendering this minion's pillar ${MAX_AT_ONCE} times.`);
    this.#activity.set(id, activity);
    activity.running++;
    const turn = ++activity.started;
    const record = async (pillar: Dict | undefined): Promise<void> => {
      if (!usual || override || turn < activity.recorded || signal.aborted) return;
      activity.recorded = turn;
      await this.#roster.setPillar(id, pillar);
    };
    try {
      const pillar = await this.#render(id, grains.set('id', id), pillarenv ?? config.pillarenv, override);
      await record(pillar);
      return pillar;
    } catch (error) {
      await record(undefined);
      if (!(error instanceof PillarError)) throw error;
      for (const line of error.logLines) log.error(`The pillar of ${id}: ${line}`);
      throw new BrineError(config.pillar_safe_render_error ? error.safeMessage : error.message);
    } finally {
      if (--activity.running === 0) this.#activity.delete(id);
    }
  }

  async #render(id: string, grains: Dict, pillarenv: string | null, override: Dict | null): Promise<Dict> {
    const { compilePillar } = await import('../pillar/index.ts');
    const { signal, release } = deadline(RENDER_LIMIT_SECONDS * 1000, this.#host.signal);
    const config = standInConfig(this.#host.config, id);
    const onMaster = onMasterOf(this.#host, { user: 'Pillar', cause: null, signal });
    const setting = { onMaster, config, log: this.#host.log, functions: this.#functions, grains, pillarenv, signal };
    try {
      const pillar = await compilePillar({
        id,
        config,
        pillarenv,
        override,
        sceneWith: (soFar, files) => pillarScene({ ...setting, pillar: soFar, files }),
      });
      // A command that was cut off has given its template only part of its output.
      if (signal.aborted)
        throw new PillarError([{ summary: `The master stopped, or it took over ${RENDER_LIMIT_SECONDS} seconds.` }]);
      return pillar;
    } finally {
      release();
    }
  }
}
