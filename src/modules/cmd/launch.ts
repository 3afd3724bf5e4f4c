// Turns the options of a `cmd` function into a program, a folder and an environment.
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { jobEnvironment } from '../../execution/environment.ts';
import type { CommandOptions } from '../../system/process/command-options.ts';
import { findIdentity, type Launch, loginEnvironment, withIdentity } from '../../system/process/identity.ts';
import { isExecutable } from '../../system/process/which.ts';
import { splitWords } from '../../system/process/words.ts';

const LOCALE_CATEGORIES =
  'CTYPE NUMERIC TIME COLLATE MONETARY MESSAGES PAPER NAME ADDRESS TELEPHONE MEASUREMENT IDENTIFICATION';
const C_LOCALE = Object.fromEntries(
  [...LOCALE_CATEGORIES.split(' ').map((name) => `LC_${name}`), 'LANGUAGE'].map((name) => [name, 'C']),
);

export async function planLaunch(options: CommandOptions, signal: AbortSignal): Promise<Launch> {
  const shell = options.shell ?? defaultShell();
  if (!isExecutable(shell)) throw new BrineError(`The shell ${shell} is missing, or cannot be executed`);
  const identity =
    options.runas || options.group ? await findIdentity(options.runas || null, options.group || null) : undefined;
  const login = identity && options.runas ? await loginEnvironment(identity.user, shell, signal) : {};
  const launch = {
    argv: argvOf(options, shell),
    cwd: workingFolder(options.cwd, identity?.user.home ?? homedir()),
    env: environmentOf(options, jobEnvironment({ signal }), login),
  };
  return identity ? withIdentity(identity, launch) : launch;
}

function defaultShell(): string {
  const own = process.env.SHELL ?? '';
  // A service account's shell runs nothing.
  return isExecutable(own) && !/\/(nologin|false)$/.test(own) ? own : '/bin/sh';
}

function argvOf({ cmd, python_shell, umask }: CommandOptions, shell: string): string[] {
  const words = typeof cmd === 'string' && !python_shell ? splitWords(cmd) : [cmd].flat();
  if (words.length === 0) throw new BrineError('The command is empty');
  const argv = python_shell ? [shell, '-c', ...words] : words;
  // Setting the minion's own umask, however briefly, would affect the files that other jobs create.
  return umask === null ? argv : ['/bin/sh', '-c', `umask ${umask}; exec "$@"`, 'sh', ...argv];
}

export function workingFolder(cwd: string | null, home: string): string {
  if (!cwd) return isFolder(home) ? home : '/';
  if (isAbsolute(cwd) && isFolder(cwd)) return cwd;
  throw new BrineError(`'cwd' must be the absolute path of an existing folder, and '${cwd}' is not`);
}

function isFolder(path: string): boolean {
  try {
    // The trailing dot also asks for permission to enter it.
    return statSync(`${path}/.`).isDirectory();
  } catch {
    return false;
  }
}

function environmentOf(
  options: CommandOptions,
  inherited: NodeJS.ProcessEnv,
  login: NodeJS.ProcessEnv,
): NodeJS.ProcessEnv {
  const env: NodeJS.ProcessEnv = {
    // With systemd's socket, a command could report in the minion's name.
    ...(options.clean_env ? {} : { ...inherited, NOTIFY_SOCKET: undefined }),
    ...(options.reset_system_locale ? C_LOCALE : {}),
    ...login,
    ...options.env,
  };
  if (options.prepend_path) env.PATH = [options.prepend_path, env.PATH].filter(Boolean).join(':');
  return Object.fromEntries(Object.entries(env).filter(([, value]) => value !== undefined));
}
