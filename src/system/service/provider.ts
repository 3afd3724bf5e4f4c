// The interface that each init system implements, and the ways of running commands that they share.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { runToCompletion } from '../process/run-to-completion.ts';
import { run, type RunResult, which } from '../process/run.ts';
import { STANDARD_FOLDERS } from '../process/which.ts';

export type Action = 'start' | 'stop' | 'restart' | 'reload' | 'force-reload';

export interface ControlOptions {
  readonly noBlock?: boolean;
  /** Aborting this signal ends the wait for the command, which goes on running. */
  readonly leave?: AbortSignal;
}

/** What an init system can do. A change gives the result of the command that made it. */
export interface ServiceProvider {
  readonly name: 'systemd' | 'sysv' | 'openrc';
  control(service: ServiceName, action: Action, options?: ControlOptions): Promise<RunResult>;
  /** Tells whether the service is the minion's own, under whatever name. */
  runsMinion(service: ServiceName): Promise<boolean>;
  isRunning(service: ServiceName): Promise<boolean>;
  isAvailable(service: ServiceName): Promise<boolean>;
  isEnabled(service: ServiceName): Promise<boolean>;
  setEnabled(service: ServiceName, enabled: boolean): Promise<RunResult>;
  list(kind: 'all' | 'enabled' | 'disabled'): Promise<string[]>;
  listRunning?(): Promise<string[]>;
  /** Only systemd has masks. */
  readonly masks?: {
    has(service: ServiceName, runtime: boolean): Promise<boolean>;
    set(service: ServiceName, masked: boolean, runtime: boolean): Promise<RunResult>;
  };
}

/** A name that no tool can take for an option or a path. Make one with `serviceName`. */
export type ServiceName = string & { readonly checked: unique symbol };

export function isServiceName(name: string): name is ServiceName {
  return /^[^-./\s\p{Cc}][^/\s\p{Cc}]{0,254}$/u.test(name);
}

export function serviceName(name: string): ServiceName {
  if (isServiceName(name)) return name;
  throw new BrineError(
    `${JSON.stringify(name.slice(0, 80))} is not a service's name: one has 1 to 255 characters, no '/' or white space, and no '-' or '.' first`,
  );
}

/** Tells whether the name is one that Salt's packages or Brine's installer give to a minion's service. */
export function isMinionName(name: string): boolean {
  return /^(salt|brine)-minion([-@._].*)?$/.test(name);
}

/** Tells whether an init script is a minion's, by its name or by the program that it names. */
export async function isMinionScript(file: string): Promise<boolean> {
  if (isMinionName(basename(file))) return true;
  // A script that cannot be read cannot be run either, and the attempt reports that.
  const script = await readFile(file, 'utf8').catch(() => '');
  return /^[^#\n]*\/salt-minion\b/m.test(script);
}

/** As `service` does, this keeps the minion's own variables from reaching a daemon that a script starts. */
function toolEnvironment(): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(([name]) => /^(LANG|LANGUAGE|LC_\w+|TERM)$/.test(name));
  const folders = new Set([...(process.env.PATH?.split(':') ?? []), ...STANDARD_FOLDERS]);
  return { ...Object.fromEntries(inherited), PATH: [...folders].filter(Boolean).join(':') };
}

export function runServiceTool([program = '', ...args]: readonly string[], signal?: AbortSignal): Promise<RunResult> {
  return run([which(program) ?? program, ...args], { cwd: '/', env: toolEnvironment(), signal });
}

/** Runs a command that starts or stops a service. A restart that is cut off would leave the service stopped. */
export function runControl(argv: readonly string[], signal?: AbortSignal, leave?: AbortSignal): Promise<RunResult> {
  return runToCompletion(argv, { cwd: '/', env: toolEnvironment(), signal, leave });
}

/** This script waits for the process $0 to end, gives the service 5 s to be running again, and otherwise starts it. */
const ENSURE_RESTARTED = `while kill -0 "$0"; do sleep 1; done
for try in 1 2 3 4 5; do sleep 1; "$@" status && exit; done
exec "$@" start`;

/**
 * Runs an init script, where `command` takes the action as its last word. A script's restart may try the start while
 * the old minion is still stopping, after which no minion would run. So a minion that is stopped by its own restart
 * leaves a process behind that starts the service if needed.
 */
export async function runScript(
  command: readonly string[],
  action: Action,
  signal?: AbortSignal,
  leave?: AbortSignal,
): Promise<RunResult> {
  const result = await runControl([...command, action], signal, leave);
  if (!leave?.aborted || action === 'stop') return result;
  const options = { cwd: '/', env: toolEnvironment(), detached: true, stdio: 'ignore' } as const;
  const watcher = spawn('/bin/sh', ['-c', ENSURE_RESTARTED, String(process.pid), ...command], options);
  await once(watcher, 'spawn');
  watcher.unref();
  return result;
}

/** Gives the message of a failed command, or its status if it printed nothing. */
export function failureText({ stderr, stdout, retcode }: RunResult): string {
  return stderr.trim() || stdout.trim() || `the command ended with status ${retcode}`;
}
