import { pause } from '../../data/time/clock.ts';
import { boolean, type Checked, flag, optional, refused, seconds, text } from '../../data/schema/types.ts';
import { dict, isTruthy } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { resolveService, serviceProvider } from '../../system/service/index.ts';
import { isServiceName } from '../../system/service/provider.ts';

export const PARAMS = {
  name: text,
  enable: optional(boolean),
  sig: optional(text),
  init_delay: optional(seconds),
  no_block: flag(false),
  unmask: flag(false),
  unmask_runtime: flag(false),
  reload: flag(false),
  force: flag(false),
  full_restart: flag(false),
  beacon: refused(false),
  beacon_data: refused(),
};

export type Verb = 'start' | 'stop' | 'restart' | 'reload' | 'force_reload';

/** One state's service, seen through the `service` functions. */
export class Service {
  readonly #params: Checked<typeof PARAMS>;
  readonly #context: StateContext;

  constructor(params: Checked<typeof PARAMS>, context: StateContext) {
    this.#params = params;
    this.#context = context;
  }

  async isAvailable(): Promise<boolean> {
    return isTruthy(await this.#context.call('service.available', [this.#params.name]));
  }

  async isRunning(): Promise<boolean> {
    return isTruthy(await this.#context.call('service.status', [this.#params.name, this.#params.sig]));
  }

  /** Tells whether this is the service of the minion that runs this state. A `salt-call` belongs to no service. */
  async runsThisMinion(): Promise<boolean> {
    const { config, signal, stopping } = this.#context;
    if (!stopping || !isServiceName(this.#params.name)) return false;
    const provider = serviceProvider(config, signal);
    return provider.runsMinion(await resolveService(provider, this.#params.name));
  }

  async isEnabled(): Promise<boolean> {
    return isTruthy(await this.#context.call('service.enabled', [this.#params.name]));
  }

  async setEnabled(enabled: boolean): Promise<boolean> {
    const { name, unmask, unmask_runtime } = this.#params;
    const options = dict(enabled ? { unmask, unmask_runtime } : {});
    return isTruthy(await this.#context.call(enabled ? 'service.enable' : 'service.disable', [name], options));
  }

  /** Starts, stops or reloads the service, and tells after `init_delay` whether that worked. */
  async control(verb: Verb): Promise<boolean> {
    const { name, no_block, unmask, unmask_runtime, init_delay } = this.#params;
    const options = dict(verb === 'stop' ? { no_block } : { no_block, unmask, unmask_runtime });
    const worked = isTruthy(await this.#context.call(`service.${verb}`, [name], options));
    // A minion that is stopping has no time to wait.
    if (worked && init_delay && !this.#context.stopping?.aborted) await pause(init_delay * 1000, this.#context.signal);
    return worked;
  }
}
