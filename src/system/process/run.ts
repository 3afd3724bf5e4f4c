// Runs programs. A command is always a list of arguments, and runs in a process group of its own, so that a time-out or
// a stopped job ends all that it has started.
import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync } from 'node:fs';
import { constants } from 'node:os';
import type { Readable } from 'node:stream';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { LONGEST_TIMER_MS } from '../../data/time/clock.ts';
import { Capture } from './capture.ts';
import { openPipes } from './pipes.ts';
import { which } from './which.ts';

export { which };

export interface StartOptions {
  readonly cwd?: string;
  /** The whole environment. By default it is this process's. */
  readonly env?: NodeJS.ProcessEnv;
  /** With either of these, the program has no supplementary groups. */
  readonly uid?: number;
  readonly gid?: number;
}

export interface RunOptions extends StartOptions {
  readonly stdin?: string | Uint8Array;
  /** The time limit in seconds. */
  readonly timeout?: number;
  /** Ends the process group: with the abort's reason if that is a signal's name, and otherwise with SIGTERM. */
  readonly signal?: AbortSignal;
  /** How many bytes of each stream are kept. */
  readonly maxOutput?: number;
  /** Output past `maxOutput` is an error, unless the caller promises with this option to check `truncated`. */
  readonly allowTruncation?: boolean;
  /** Aborting this signal ends the wait, and lets the program run on even after this process has ended. */
  readonly leave?: AbortSignal;
  readonly onStart?: (pid: number) => void;
  /** Sends standard error to standard output, as `2>&1` does. */
  readonly mergeStderr?: boolean;
  /** Lets the program open /dev/stdout and /dev/stderr, as scripts do. It costs one more short process. */
  readonly realPipes?: boolean;
}

export interface RunResult {
  readonly pid: number;
  /** The exit status or, as in Python, minus the number of the signal that ended it. */
  readonly retcode: number;
  readonly stdout: string;
  readonly stderr: string;
  readonly timedOut: boolean;
  /** Whether output past `maxOutput` was dropped. The text then has a mark in its place. */
  readonly truncated: boolean;
  /** Whether `leave` was aborted while the program ran. There is then no exit status, and `retcode` is 0. */
  readonly leftRunning?: boolean;
}

export const MAX_OUTPUT = 32 * 1024 * 1024;
/** How long an aborted program has to clean up before SIGKILL. */
const KILL_AFTER_MS = 2000;

/** Runs a program in a process group of its own. It rejects if the program cannot be started, or prints too much. */
export async function run(argv: readonly string[], options: RunOptions = {}): Promise<RunResult> {
  const { signal, timeout, stdin, mergeStderr, realPipes, maxOutput = MAX_OUTPUT } = options;
  const pipes = realPipes || mergeStderr ? await openPipes(mergeStderr ? 1 : 2) : [];
  const [outPipe, errPipe = outPipe] = pipes;
  const stdio: StdioOptions = [
    stdin === undefined ? 'ignore' : 'pipe',
    outPipe?.writer ?? 'pipe',
    errPipe?.writer ?? 'pipe',
  ];
  let launched: { child: ChildProcess; pid: number };
  try {
    if (signal?.aborted) throw new BrineError(`'${argv[0]}' was not started, because its job was stopped`);
    launched = await launch(argv, options, stdio);
  } finally {
    for (const { writer } of pipes) closeSync(writer);
  }
  const { child, pid } = launched;
  const exited = exitStatusOf(child);
  options.onStart?.(pid);
  const streams = outPipe ? pipes.map(({ reader }) => reader) : [child.stdout, child.stderr];
  const stdout = new Capture(mergeStderr ? streams : streams.slice(0, 1), maxOutput);
  const stderr = new Capture(mergeStderr ? [] : streams.slice(1), maxOutput);
  // A program is free not to read its input.
  child.stdin?.on('error', () => undefined);
  child.stdin?.end(stdin);

  let timedOut = false;
  const timers: NodeJS.Timeout[] = [];
  const abort = (): void => {
    signalGroup(pid, isSignalName(signal?.reason) ? signal.reason : 'SIGTERM');
    timers.push(setTimeout(signalGroup, KILL_AFTER_MS, pid, 'SIGKILL'));
  };
  const expire = (): void => {
    timedOut = true;
    signalGroup(pid, 'SIGKILL');
  };
  if (timeout) timers.push(setTimeout(expire, Math.min(timeout * 1000, LONGEST_TIMER_MS)));
  if (signal?.aborted) abort();
  else signal?.addEventListener('abort', abort, { once: true });

  const retcode = await unlessAborted(exited, [options.leave]);
  signal?.removeEventListener('abort', abort);
  timers.forEach(clearTimeout);
  const leftRunning = retcode === undefined;
  if (leftRunning) {
    streams.forEach(handOver);
    child.unref();
  }
  const [out, err] = await Promise.all([stdout.finish(), stderr.finish()]);
  if (signal?.aborted && !leftRunning) signalGroup(pid, 'SIGKILL');
  const truncated = stdout.truncated || stderr.truncated;
  if (truncated && !options.allowTruncation)
    throw new BrineError(`The output of '${argv[0]}' cannot be used: it was cut off at ${maxOutput} bytes`);
  return { pid, retcode: retcode ?? 0, stdout: out, stderr: err, timedOut, truncated, leftRunning };
}

export function exitStatusOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve) =>
    child.once('exit', (code, killedBy) => resolve(killedBy ? -constants.signals[killedBy] : (code ?? 0))),
  );
}

/** Gives `undefined` if one of the signals is aborted first. */
export async function unlessAborted<T>(
  work: Promise<T>,
  signals: readonly (AbortSignal | undefined)[],
): Promise<T | undefined> {
  let giveUp = (): void => undefined;
  const aborted = new Promise<undefined>((resolve) => {
    giveUp = () => resolve(undefined);
  });
  for (const signal of signals) signal?.addEventListener('abort', giveUp);
  if (signals.some((signal) => signal?.aborted)) giveUp();
  try {
    return await Promise.race([work, aborted]);
  } finally {
    for (const signal of signals) signal?.removeEventListener('abort', giveUp);
  }
}

/**
 * Gives a program's output to a reader that outlives this process. Without one, SIGPIPE would end it at its next write.
 */
function handOver(output: Readable | null): void {
  if (!output || output.destroyed) return;
  const reader = spawn(which('cat') ?? 'cat', { cwd: '/', stdio: [output, 'ignore', 'ignore'], detached: true });
  // If no process can be started now, nothing more can be done for the program.
  reader.on('error', () => undefined);
  reader.unref();
  output.destroy();
}

/** Starts a program that is meant to outlive its job, and gives its process id. */
export async function startDetached(argv: readonly string[], options: StartOptions = {}): Promise<number> {
  const { child, pid } = await launch(argv, options, 'ignore');
  child.unref();
  return pid;
}

export async function launch(
  [program = '', ...args]: readonly string[],
  { cwd, env, uid, gid }: StartOptions,
  stdio: StdioOptions,
): Promise<{ child: ChildProcess; pid: number }> {
  // Node's own error would quote the argument, which may be a secret.
  if ([program, ...args, ...Object.entries(env ?? {}).flat()].some((word) => word?.includes('\0')))
    throw new BrineError('A command and its environment cannot hold a NUL character');
  try {
    const child = spawn(program, args, { cwd, env, uid, gid, stdio, detached: true });
    if (child.pid !== undefined) return { child, pid: child.pid };
    const [error] = (await once(child, 'error')) as [Error];
    throw error;
  } catch (error) {
    // A folder on PATH that cannot be searched makes the system report a missing program as a forbidden one.
    const missing = codeOf(error) === 'EACCES' && !program.includes('/') && !which(program, env?.PATH);
    const code = missing ? 'ENOENT' : (codeOf(error) ?? '');
    const lacksFolder = cwd !== undefined && !existsSync(cwd);
    const reason = lacksFolder ? `the folder ${cwd} does not exist` : (START_FAILURES[code] ?? messageOf(error));
    throw new BrineError(`Unable to run '${program}': ${reason}`, { cause: error });
  }
}

const START_FAILURES: Record<string, string> = {
  ENOENT: 'there is no such program',
  EACCES: 'permission denied',
  EPERM: 'only root can run it as another user or group',
  E2BIG: 'its arguments and environment are too long',
};

function isSignalName(reason: unknown): reason is NodeJS.Signals {
  return typeof reason === 'string' && Object.hasOwn(constants.signals, reason);
}

export function signalGroup(leader: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-leader, signal);
  } catch {
    // The group has ended, or what is left of it belongs to another user.
  }
}
