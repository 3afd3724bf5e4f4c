// Holds a minion's grains and pillar, and refreshes them, for the daemon and for salt-call.
import type { RpcClient } from '../bus/rpc/client.ts';
import type { MinionConfig } from '../config/minion.ts';
import { UnreachableError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import type { Registry } from '../data/schema/registry.ts';
import { check, mapping } from '../data/schema/types.ts';
import type { Dict } from '../data/values/value.ts';
import type { ExecutionFunction, Facts, PillarRequest } from '../execution/context.ts';
import { isSelfServed } from '../execution/files.ts';
import { pillarRenderContext } from '../execution/pillar-context.ts';
import { loadGrains } from '../grains/index.ts';

export interface FactsParts {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly functions: Registry<ExecutionFunction>;
  readonly signal: AbortSignal;
  readonly ownGrains?: (core: Dict) => Promise<Dict>;
  /** This is absent where there is no master. */
  readonly ask: RpcClient | undefined;
  /** This is called after each refresh, whether or not it has succeeded. */
  readonly onRefresh?: (what: 'grains' | 'pillar') => Promise<void>;
}

export class MinionFacts implements Facts {
  readonly #parts: FactsParts;
  #grains: Dict;
  #pillar: Promise<Dict> | undefined;
  #lastPillar: Dict | undefined;

  constructor(parts: FactsParts, grains: Dict) {
    this.#parts = parts;
    this.#grains = grains;
  }

  get grains(): Dict {
    return this.#grains;
  }

  get lastPillar(): Dict | undefined {
    return this.#lastPillar;
  }

  /** The pillar is rendered on first use, so that a function without need of it does not wait for it. */
  pillar(): Promise<Dict> {
    return this.#pillar ?? this.#renew();
  }

  async fetchPillar(request: PillarRequest = {}): Promise<Dict> {
    const { config, ask, log, functions, signal } = this.#parts;
    const grains = this.#grains;
    const usualEnv = config.pillarenv ?? (config.pillarenv_from_saltenv ? config.saltenv : null);
    const pillarenv = request.pillarenv ?? usualEnv;
    const override = request.override?.size ? request.override : null;
    if (ask && !isSelfServed(config))
      return check(
        mapping,
        await ask('pillar', { grains, pillarenv, override, usual: pillarenv === usualEnv }),
        'pillar',
      );
    const { compilePillar } = await import('./index.ts');
    return compilePillar({
      id: config.id,
      config,
      pillarenv,
      override,
      renderContextWith: (pillar, files) =>
        pillarRenderContext({ config, log, functions, signal, grains, pillarenv, pillar, files }),
    });
  }

  async refreshPillar(): Promise<void> {
    try {
      await this.#renew();
    } finally {
      await this.#parts.onRefresh?.('pillar');
    }
  }

  async refreshGrains(): Promise<void> {
    const { config, ask, onRefresh } = this.#parts;
    this.#grains = await loadGrains(config, this.#parts.ownGrains);
    try {
      await ask?.('grains', { grains: this.#grains });
    } catch (error) {
      // The minion sends its grains again when it reconnects.
      if (!(error instanceof UnreachableError)) throw error;
    }
    await onRefresh?.('grains');
  }

  /** Fetches the pillar anew. If the master is away, the last one stays in force. */
  #renew(): Promise<Dict> {
    const last = this.#pillar;
    const fresh = this.fetchPillar();
    const inForce: Promise<Dict> = fresh.catch((error) => {
      if (!(error instanceof UnreachableError)) throw error;
      if (this.#pillar === inForce) this.#pillar = last;
      return last ?? Promise.reject(error);
    });
    // Nobody may be waiting for `inForce`, so its failure is dropped here. The caller learns of it from `fresh`.
    inForce.then(
      (pillar) => {
        if (this.#pillar === inForce) this.#lastPillar = pillar;
      },
      () => undefined,
    );
    this.#pillar = inForce;
    return fresh;
  }
}
