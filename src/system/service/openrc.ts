import { BrineError } from '../../data/errors.ts';
import type { RunResult } from '../process.ts';
import { type Action, complaint, runTool, type ServiceName, type ServiceProvider } from './provider.ts';

/** The exit status of `rc-service NAME status` when the daemon of a started service is gone. */
const CRASHED = 32;

export class OpenRC implements ServiceProvider {
  readonly name = 'openrc';
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  async control(service: ServiceName, action: Action): Promise<RunResult> {
    // OpenRC takes a crashed service for started, and will not start it until it has been reset.
    if (action === 'start' && (await this.#run('rc-service', service, 'status')).retcode === CRASHED)
      await this.#run('rc-service', service, 'zap');
    return this.#run('rc-service', service, action === 'force-reload' ? 'restart' : action);
  }

  async isRunning(service: ServiceName): Promise<boolean> {
    return (await this.#run('rc-service', service, 'status')).retcode === 0;
  }

  async isAvailable(service: ServiceName): Promise<boolean> {
    return (await this.#run('rc-service', '--exists', service)).retcode === 0;
  }

  async isEnabled(service: ServiceName): Promise<boolean> {
    return (await this.list('enabled')).includes(service);
  }

  async setEnabled(service: ServiceName, enabled: boolean): Promise<RunResult> {
    // rc-update fails to delete a service that is in no runlevel, and would add one that is in another.
    if ((await this.isEnabled(service)) === enabled) return this.#run('rc-service', '--exists', service);
    return enabled
      ? this.#run('rc-update', 'add', service, 'default')
      : this.#run('rc-update', '--all', 'delete', service);
  }

  async list(kind: 'all' | 'enabled' | 'disabled'): Promise<string[]> {
    const result = await this.#run('rc-update', '--verbose', 'show');
    if (result.retcode !== 0) throw new BrineError(`rc-update could not list the services: ${complaint(result)}`);
    return [...result.stdout.matchAll(/^ *(\S+) \|(.*)$/gm)]
      .filter(([, , runlevels = '']) => kind === 'all' || (runlevels.trim() !== '') === (kind === 'enabled'))
      .map(([, name = '']) => name)
      .sort();
  }

  #run(...argv: string[]): Promise<RunResult> {
    return runTool(argv, this.#signal);
  }
}
