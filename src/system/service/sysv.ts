// The service provider for SysV init scripts.
import { readdir } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import { entryAt } from '../fs/entries.ts';
import type { RunResult } from '../process/run.ts';
import { isExecutable, which } from '../process/which.ts';
import {
  type Action,
  type ControlOptions,
  failureText,
  isMinionScript,
  isServiceName,
  runScript,
  runServiceTool,
  type ServiceName,
  type ServiceProvider,
} from './provider.ts';

export const SYSTEM_INIT_DIR = '/etc/init.d';
/** The LSB's status for "unknown", and the shell's for a program that it could not run. */
const NO_ANSWER = [4, 126, 127];
const RUNLEVELS = ['S', '2', '3', '4', '5'];

export class SysV implements ServiceProvider {
  readonly name = 'sysv';
  readonly #folder: string;
  readonly #signal: AbortSignal | undefined;

  constructor(folder: string = SYSTEM_INIT_DIR, signal?: AbortSignal) {
    this.#folder = resolve(folder);
    this.#signal = signal;
  }

  async control(service: ServiceName, action: Action, { leave }: ControlOptions = {}): Promise<RunResult> {
    if (await this.isAvailable(service)) return runScript([join(this.#folder, service)], action, this.#signal, leave);
    const stderr = `there is no executable script ${join(this.#folder, service)}`;
    return { pid: 0, retcode: 1, stdout: '', stderr, timedOut: false, truncated: false };
  }

  async isRunning(service: ServiceName): Promise<boolean> {
    if (!(await this.isAvailable(service))) return false;
    const result = await runServiceTool([join(this.#folder, service), 'status'], this.#signal);
    if (result.retcode < 0 || NO_ANSWER.includes(result.retcode))
      throw new BrineError(`The init script of ${service} cannot tell whether it runs: ${failureText(result)}`);
    return result.retcode === 0;
  }

  runsMinion(service: ServiceName): Promise<boolean> {
    return isMinionScript(join(this.#folder, service));
  }

  isAvailable(service: ServiceName): Promise<boolean> {
    const script = join(this.#folder, service);
    if (isExecutable(script)) return Promise.resolve(true);
    // A script that nobody may run is turned off. One that only others may run is a service all the same.
    const found = entryAt(script, true);
    if (!found?.isFile() || (found.mode & 0o111) === 0) return Promise.resolve(false);
    return Promise.reject(new BrineError(`This user may not run the init script ${script}`));
  }

  async isEnabled(service: ServiceName): Promise<boolean> {
    return (await this.#linked()).has(service);
  }

  async setEnabled(service: ServiceName, enabled: boolean): Promise<RunResult> {
    if (this.#folder !== SYSTEM_INIT_DIR)
      throw new BrineError(`Only scripts in ${SYSTEM_INIT_DIR} start at boot, and service_init_dir is ${this.#folder}`);
    if (which('update-rc.d')) {
      // `enable` and `disable` only rename links, which `defaults` makes if there are none.
      const linked = await runServiceTool(['update-rc.d', service, 'defaults'], this.#signal);
      if (linked.retcode !== 0) return linked;
      return runServiceTool(['update-rc.d', service, enabled ? 'enable' : 'disable'], this.#signal);
    }
    if (which('chkconfig')) return runServiceTool(['chkconfig', service, enabled ? 'on' : 'off'], this.#signal);
    throw new BrineError(
      'Enabling or disabling an init script needs update-rc.d or chkconfig, and neither is installed',
    );
  }

  async list(kind: 'all' | 'enabled' | 'disabled'): Promise<string[]> {
    const [scripts, linked] = await Promise.all([scriptsIn(this.#folder), this.#linked()]);
    return scripts.filter((name) => kind === 'all' || linked.has(name) === (kind === 'enabled'));
  }

  /** Gives the scripts that have a start link in a runlevel that a machine boots into. */
  async #linked(): Promise<Set<string>> {
    const folders = RUNLEVELS.map((level) => namesIn(join(dirname(this.#folder), `rc${level}.d`)));
    return new Set((await Promise.all(folders)).flat().flatMap((link) => /^S\d\d(.+)/.exec(link)?.[1] ?? []));
  }
}

async function scriptsIn(folder: string): Promise<string[]> {
  return (await namesIn(folder)).filter((name) => isServiceName(name) && isExecutable(join(folder, name))).sort();
}

async function namesIn(folder: string): Promise<string[]> {
  try {
    return await readdir(folder);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return [];
    throw error;
  }
}
