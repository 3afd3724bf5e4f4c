// The service provider for OpenRC.
import { BrineError } from '../../data/errors/errors.ts';
import type { RunResult } from '../process/run.ts';
import {
  type Action,
  type ControlOptions,
  failureText,
  isMinionScript,
  runScript,
  runServiceTool,
  type ServiceName,
  type ServiceProvider,
} from './provider.ts';

/** The exit status of `rc-service NAME status` when the daemon of a started service is gone. */
const CRASHED = 32;
/** The exit statuses for stopped, stopping, starting, inactive and crashed, and supervise-daemon's for unsupervised. */
const NOT_RUNNING = [3, 4, 8, 16, CRASHED, 64];

export class OpenRC implements ServiceProvider {
  readonly name = 'openrc';
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  async control(service: ServiceName, action: Action, { leave }: ControlOptions = {}): Promise<RunResult> {
    // OpenRC takes a crashed service for started, and will not start it until it has been reset.
    if (action === 'start' && (await this.#run('rc-service', service, 'status')).retcode === CRASHED)
      await this.#run('rc-service', service, 'zap');
    return runScript(['rc-service', service], action === 'force-reload' ? 'restart' : action, this.#signal, leave);
  }

  runsMinion(service: ServiceName): Promise<boolean> {
    return isMinionScript(`/etc/init.d/${service}`);
  }

  async isRunning(service: ServiceName): Promise<boolean> {
    const result = await this.#run('rc-service', service, 'status');
    if (result.retcode === 0) return true;
    if (NOT_RUNNING.includes(result.retcode) || !(await this.isAvailable(service))) return false;
    throw new BrineError(`rc-service cannot tell whether ${service} runs: ${failureText(result)}`);
  }

  async isAvailable(service: ServiceName): Promise<boolean> {
    const result = await this.#run('rc-service', '--exists', service);
    if (result.retcode === 0 || result.retcode === 1) return result.retcode === 0;
    throw new BrineError(`rc-service cannot tell whether there is a service ${service}: ${failureText(result)}`);
  }

  async isEnabled(service: ServiceName): Promise<boolean> {
    return (await this.list('enabled')).includes(service);
  }

  async setEnabled(service: ServiceName, enabled: boolean): Promise<RunResult> {
    const runlevels = (await this.#runlevels()).get(service) ?? [];
    // rc-update fails to delete a service from a runlevel that it is not in, and would add one that is in another.
    const isEnabled = runlevels.length > 0;
    if (isEnabled === enabled) return this.#run('rc-service', '--exists', service);
    return this.#run('rc-update', ...(enabled ? ['add', service, 'default'] : ['delete', service, ...runlevels]));
  }

  async list(kind: 'all' | 'enabled' | 'disabled'): Promise<string[]> {
    return [...(await this.#runlevels())]
      .filter(([, runlevels]) => kind === 'all' || runlevels.length > 0 === (kind === 'enabled'))
      .map(([name]) => name)
      .sort();
  }

  /** Gives every service, with the runlevels that start it. */
  async #runlevels(): Promise<Map<string, string[]>> {
    const result = await this.#run('rc-update', '--verbose', 'show');
    if (result.retcode !== 0) throw new BrineError(`rc-update could not list the services: ${failureText(result)}`);
    const rows = result.stdout.matchAll(/^ *(\S+) \|(.*)$/gm);
    return new Map(Array.from(rows, ([, name = '', runlevels = '']) => [name, runlevels.match(/\S+/g) ?? []]));
  }

  #run(...argv: string[]): Promise<RunResult> {
    return runServiceTool(argv, this.#signal);
  }
}
