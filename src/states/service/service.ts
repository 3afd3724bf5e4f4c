import {
  boolean,
  type Checked,
  flag,
  noEffect,
  optional,
  param,
  refused,
  seconds,
  text,
} from '../../data/schema/types.ts';
import { pause } from '../../data/time/clock.ts';
import { dict, isTruthy } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { resolveService, serviceProvider } from '../../system/service/index.ts';
import { isServiceName } from '../../system/service/provider.ts';

export const PARAMS = {
  name: param(text, "The service's name."),
  enable: param(optional(boolean), 'Whether the service starts at boot. By default that stays as it is.'),
  sig: param(
    optional(text),
    'Without systemd, a pattern for the command line of the process that shows that the service runs.',
  ),
  init_delay: param(
    optional(seconds),
    'How many seconds to wait after starting or stopping the service, before it is checked.',
  ),
  no_block: param(flag(false), 'With systemd, queue the request, and neither wait for it nor check the outcome.'),
  unmask: param(flag(false), "With systemd, remove the unit's mask before it is started or enabled."),
  unmask_runtime: param(flag(false), 'As `unmask`, for a mask that lasts until the next boot.'),
  reload: param(flag(false), 'When a watched state changes, reload a running service in place of restarting it.'),
  force: param(flag(false), 'With `reload`, restart a service that cannot reload.'),
  full_restart: noEffect(flag(false), 'A restart always stops the service and starts it again.'),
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
