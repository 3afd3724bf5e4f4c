// The service provider for systemd.
import { readFile, readlink } from 'node:fs/promises';
import { BrineError } from '../../data/errors/errors.ts';
import { entryAt } from '../fs/entries.ts';
import type { RunResult } from '../process/run.ts';
import {
  type Action,
  type ControlOptions,
  failureText,
  runControl,
  runServiceTool,
  type ServiceName,
  type ServiceProvider,
} from './provider.ts';
import { SysV } from './sysv.ts';

const UNIT_TYPE = /\.(service|socket|device|mount|automount|swap|target|path|timer)$/;
const unitOf = (service: string): string => (UNIT_TYPE.test(service) ? service : `${service}.service`);

function systemctlCommand(args: readonly string[], service?: string): string[] {
  const unit = service === undefined ? [] : ['--', unitOf(service)];
  return ['systemctl', '--no-pager', '--no-ask-password', ...args, ...unit];
}

export interface UnitState {
  /** The unit's real name: the one that an alias stands for, with its type, and escaped as systemd has it. */
  readonly unit: string;
  /** This is what `systemctl is-active` says. */
  readonly running: boolean;
  /** Whether the unit does not run now, but systemd is starting or stopping it, or has a job waiting for it. */
  readonly isInTransition: boolean;
  readonly isMissing: boolean;
}

export class Systemd implements ServiceProvider {
  readonly name = 'systemd';
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  readonly masks = {
    async has(service: ServiceName, runtime: boolean): Promise<boolean> {
      const link = `${runtime ? '/run' : '/etc'}/systemd/system/${unitOf(service)}`;
      return entryAt(link)?.isSymbolicLink() === true && (await readlink(link)) === '/dev/null';
    },
    set: (service: ServiceName, masked: boolean, runtime: boolean): Promise<RunResult> =>
      this.#systemctl([masked ? 'mask' : 'unmask', ...(runtime ? ['--runtime'] : [])], service),
  };

  async control(service: ServiceName, action: Action, { noBlock, leave }: ControlOptions = {}): Promise<RunResult> {
    await this.#readChanges(service);
    const args = noBlock ? [action, '--no-block'] : [action];
    // systemd does the work itself, so only a systemctl that stops the unit in which it runs needs protection.
    if (!(await this.runsMinion(service))) return this.#systemctl(args, service);
    return runControl(systemctlCommand(args, service), this.#signal, leave);
  }

  async isRunning(service: ServiceName): Promise<boolean> {
    const result = await this.#systemctl(['is-active'], service);
    // No state at all means that systemd did not answer, which must not pass for a stopped service.
    if (result.stdout === '') throw new BrineError(`systemctl gave no state for ${service}: ${failureText(result)}`);
    return result.retcode === 0;
  }

  async unitState(service: ServiceName): Promise<UnitState> {
    const result = await this.#systemctl(['show', '--property=Id,LoadState,ActiveState,SubState,Job'], service);
    const property = (name: string): string => new RegExp(`^${name}=(.*)`, 'm').exec(result.stdout)?.[1] ?? '';
    const state = property('ActiveState');
    if (state === '') throw new BrineError(`systemctl gave no state for ${service}: ${failureText(result)}`);
    const running = ['active', 'reloading', 'refreshing'].includes(state);
    const isBusy = state === 'activating' || state === 'deactivating' || /^[1-9]/.test(property('Job'));
    // systemd also calls a service `activating` that has died and is waiting out its RestartSec.
    const hasDied = property('SubState').startsWith('auto-restart');
    return {
      unit: property('Id'),
      running,
      isInTransition: !running && isBusy && !hasDied,
      isMissing: !running && property('LoadState') === 'not-found',
    };
  }

  async isAvailable(service: ServiceName): Promise<boolean> {
    await this.#readChanges(service);
    const result = await this.#systemctl(['show', '--property=LoadState'], service);
    if (result.retcode === 0) return !result.stdout.includes('=not-found');
    // A template such as getty@, or a name that no unit can have, is refused and not looked up.
    if (/not valid|neither a valid|[Ii]nvalid|missing the instance/.test(result.stderr)) return false;
    throw new BrineError(`systemctl cannot tell whether there is a service ${service}: ${failureText(result)}`);
  }

  async isEnabled(service: ServiceName): Promise<boolean> {
    const result = await this.#systemctl(['is-enabled'], service);
    const { retcode, stdout } = result;
    if (retcode !== 0 && stdout === '' && (await this.isAvailable(service)))
      throw new BrineError(`systemctl cannot tell whether ${service} starts at boot: ${failureText(result)}`);
    if (stdout.trim() !== 'alias') return retcode === 0;
    const unit = await this.#property(service, 'Id');
    return unit !== undefined && (await this.#systemctl(['is-enabled'], unit)).retcode === 0;
  }

  setEnabled(service: ServiceName, enabled: boolean): Promise<RunResult> {
    return this.#systemctl([enabled ? 'enable' : 'disable'], service);
  }

  async list(kind: 'all' | 'enabled' | 'disabled'): Promise<string[]> {
    const result = await this.#systemctl(['list-unit-files', '--full', '--no-legend']);
    if (result.retcode !== 0) throw new BrineError(`systemctl could not list the units: ${failureText(result)}`);
    const states = new Map<string, string>();
    for (const line of result.stdout.split('\n')) {
      const [unit = '', state = ''] = line.trim().split(/\s+/);
      if (UNIT_TYPE.test(unit)) states.set(unit.replace(/\.service$/, ''), state);
    }
    const units = [...states].filter(([, state]) => kind === 'all' || state === kind).map(([unit]) => unit);
    // A unit that systemd generated from an init script is enabled by that script's links.
    const scripts = (await new SysV().list(kind)).filter((name) => (states.get(name) ?? 'generated') === 'generated');
    return [...new Set([...units, ...scripts])].sort();
  }

  async listRunning(): Promise<string[]> {
    const result = await this.#systemctl(['list-units', '--state=running', '--full', '--plain', '--no-legend']);
    if (result.retcode !== 0) throw new BrineError(`systemctl could not list the units: ${failureText(result)}`);
    const units = (result.stdout.match(/^\S+/gm) ?? []).filter((unit) => UNIT_TYPE.test(unit));
    return units.map((unit) => unit.replace(/\.service$/, '')).sort();
  }

  /**
   * Salt's users count on an edited unit file or a new init script taking effect without a daemon-reload of their own.
   */
  async #readChanges(service: ServiceName): Promise<void> {
    const { stdout } = await this.#systemctl(['show', '--property=NeedDaemonReload,LoadState'], service);
    const unseenScript = stdout.includes('LoadState=not-found') && (await new SysV().isAvailable(service));
    if (unseenScript || stdout.includes('NeedDaemonReload=yes')) await this.#systemctl(['daemon-reload']);
  }

  async runsMinion(service: ServiceName): Promise<boolean> {
    const group = await this.#property(service, 'ControlGroup');
    if (!group) return false;
    const own = await readFile('/proc/self/cgroup', 'utf8').catch(() => '');
    return own.split('\n').some((line) => `${line}/`.includes(`:${group}/`));
  }

  async #property(service: string, property: string): Promise<string | undefined> {
    const { stdout } = await this.#systemctl(['show', `--property=${property}`], service);
    return /=(.*)/.exec(stdout)?.[1];
  }

  #systemctl(args: string[], service?: string): Promise<RunResult> {
    return runServiceTool(systemctlCommand(args, service), this.#signal);
  }
}
