import { readFile, readlink } from 'node:fs/promises';
import { BrineError } from '../../data/errors.ts';
import type { RunResult } from '../process.ts';
import { type Action, complaint, runTool, type ServiceName, type ServiceProvider } from './provider.ts';
import { SysV } from './sysv.ts';

const UNIT_TYPE = /\.(service|socket|device|mount|automount|swap|target|path|timer)$/;
const unitOf = (service: string): string => (UNIT_TYPE.test(service) ? service : `${service}.service`);

export class Systemd implements ServiceProvider {
  readonly name = 'systemd';
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  readonly masks = {
    async has(service: ServiceName, runtime: boolean): Promise<boolean> {
      const link = `${runtime ? '/run' : '/etc'}/systemd/system/${unitOf(service)}`;
      return (await readlink(link).catch(() => undefined)) === '/dev/null';
    },
    set: (service: ServiceName, masked: boolean, runtime: boolean): Promise<RunResult> =>
      this.#systemctl([masked ? 'mask' : 'unmask', ...(runtime ? ['--runtime'] : [])], service),
  };

  async control(service: ServiceName, action: Action, noBlock = false): Promise<RunResult> {
    await this.#readChanges(service);
    // Stopping a unit kills all that runs in it, so a systemctl that stops our own needs a scope apart.
    const launcher = (await this.#holdsThisProcess(service)) ? ['systemd-run', '--scope', '--quiet'] : [];
    return this.#systemctl([action, ...(noBlock ? ['--no-block'] : [])], service, launcher);
  }

  async isRunning(service: ServiceName): Promise<boolean> {
    const result = await this.#systemctl(['is-active'], service);
    // No state at all means that systemd did not answer, which must not pass for a stopped service.
    if (result.stdout === '') throw new BrineError(`systemctl gave no state for ${service}: ${complaint(result)}`);
    return result.retcode === 0;
  }

  async isAvailable(service: ServiceName): Promise<boolean> {
    await this.#readChanges(service);
    const state = await this.#property(service, 'LoadState');
    return state !== undefined && state !== 'not-found';
  }

  async isEnabled(service: ServiceName): Promise<boolean> {
    const { retcode, stdout } = await this.#systemctl(['is-enabled'], service);
    if (stdout.trim() !== 'alias') return retcode === 0;
    const unit = await this.#property(service, 'Id');
    return unit !== undefined && (await this.#systemctl(['is-enabled'], unit)).retcode === 0;
  }

  setEnabled(service: ServiceName, enabled: boolean): Promise<RunResult> {
    return this.#systemctl([enabled ? 'enable' : 'disable'], service);
  }

  async list(kind: 'all' | 'enabled' | 'disabled'): Promise<string[]> {
    const result = await this.#systemctl(['list-unit-files', '--full', '--no-legend']);
    if (result.retcode !== 0) throw new BrineError(`systemctl could not list the units: ${complaint(result)}`);
    const states = new Map<string, string>();
    for (const [unit = '', state = ''] of result.stdout.split('\n').map((line) => line.trim().split(/\s+/)))
      if (UNIT_TYPE.test(unit)) states.set(unit.replace(/\.service$/, ''), state);
    const units = [...states].filter(([, state]) => kind === 'all' || state === kind).map(([unit]) => unit);
    // A unit that systemd generated from an init script is enabled by that script's links.
    const scripts = (await new SysV().list(kind)).filter((name) => (states.get(name) ?? 'generated') === 'generated');
    return [...new Set([...units, ...scripts])].sort();
  }

  async listRunning(): Promise<string[]> {
    const result = await this.#systemctl(['list-units', '--state=running', '--full', '--plain', '--no-legend']);
    if (result.retcode !== 0) throw new BrineError(`systemctl could not list the units: ${complaint(result)}`);
    const units = (result.stdout.match(/^\S+/gm) ?? []).filter((unit) => UNIT_TYPE.test(unit));
    return units.map((unit) => unit.replace(/\.service$/, '')).sort();
  }

  /** Salt's users count on an edited unit file or a new init script taking effect without a daemon-reload of their own. */
  async #readChanges(service: ServiceName): Promise<void> {
    const { stdout } = await this.#systemctl(['show', '--property=NeedDaemonReload,LoadState'], service);
    const unseenScript = stdout.includes('LoadState=not-found') && (await new SysV().isAvailable(service));
    if (unseenScript || stdout.includes('NeedDaemonReload=yes')) await this.#systemctl(['daemon-reload']);
  }

  async #holdsThisProcess(service: ServiceName): Promise<boolean> {
    const group = await this.#property(service, 'ControlGroup');
    if (!group) return false;
    const own = await readFile('/proc/self/cgroup', 'utf8').catch(() => '');
    return own.split('\n').some((line) => `${line}/`.includes(`:${group}/`));
  }

  async #property(service: string, property: string): Promise<string | undefined> {
    const { stdout } = await this.#systemctl(['show', `--property=${property}`], service);
    return /=(.*)/.exec(stdout)?.[1];
  }

  #systemctl(args: string[], service?: string, launcher: string[] = []): Promise<RunResult> {
    const unit = service === undefined ? [] : ['--', unitOf(service)];
    return runTool([...launcher, 'systemctl', '--no-pager', '--no-ask-password', ...args, ...unit], this.#signal);
  }
}
