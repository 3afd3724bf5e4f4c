import { BrineError } from '../../data/errors.ts';
import { run, type RunResult, which } from '../process.ts';
import { STANDARD_FOLDERS } from '../which.ts';

export type Action = 'start' | 'stop' | 'restart' | 'reload' | 'force-reload';

/** What an init system can do. A change gives the result of the command that made it. */
export interface ServiceProvider {
  readonly name: 'systemd' | 'sysv' | 'openrc';
  control(service: ServiceName, action: Action, noBlock?: boolean): Promise<RunResult>;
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

/** As `service` does, this keeps the minion's own variables from reaching a daemon that a script starts. */
export function runTool([program = '', ...args]: readonly string[], signal?: AbortSignal): Promise<RunResult> {
  const inherited = Object.entries(process.env).filter(([name]) => /^(LANG|LANGUAGE|LC_\w+|TERM)$/.test(name));
  const folders = new Set([...(process.env.PATH?.split(':') ?? []), ...STANDARD_FOLDERS]);
  const env = { ...Object.fromEntries(inherited), PATH: [...folders].filter(Boolean).join(':') };
  return run([which(program) ?? program, ...args], { cwd: '/', env, signal, maxOutput: 1024 * 1024 });
}

/** What a failed command said for itself. */
export function complaint({ stderr, stdout, retcode }: RunResult): string {
  return stderr.trim() || stdout.trim() || `the command ended with status ${retcode}`;
}
