// Runs a program that must not be cut off half-way, such as a package tool or an init script. It ends in its own time,
// even if the minion is stopped or killed meanwhile.
import type { ChildProcess } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { BrineError } from '../../data/errors/errors.ts';
import { Capture } from './capture.ts';
import {
  exitStatusOf,
  launch,
  MAX_OUTPUT,
  type RunOptions,
  type RunResult,
  signalGroup,
  unlessAborted,
  which,
} from './run.ts';
import { quoteWord } from './words.ts';

export type RunToCompletionOptions = Pick<RunOptions, 'cwd' | 'env' | 'uid' | 'gid' | 'signal' | 'leave'>;

/** The relays need a moment to pass on the last of the output, which matters most when it explains a failure. */
const LINGER_MS = { success: 100, failure: 1000 };

/**
 * Gives the shell script that runs the program. Each output passes through a relay that goes on reading after the
 * minion has gone, so the program never gets SIGPIPE. A daemon that the program starts may keep the relays alive, so
 * the exit status comes on descriptor 3, after a first line that says that the script has begun. The shell gets the
 * script as its input, where `pgrep -f` does not see it.
 */
function wrapperFor(argv: readonly string[]): string {
  if (argv.some((word) => word.includes('\0'))) throw new BrineError('A command cannot hold a NUL character');
  const command = `(${argv.map(quoteWord).join(' ')}) </dev/null 3>&- 4>&-`;
  return `relay() { command -p cat; command -p cat >/dev/null; }
echo begun >&3
{ { ${command}; echo $? >&3; } 2>&1 >&4 | relay >&2 3>&- 4>&-; } 4>&1 | relay 3>&- 2>/dev/null
`;
}

/**
 * Gives the command that starts a program in a systemd scope. systemd may kill all that runs in a service when it stops
 * it, but a scope has its own control group.
 */
function scopeLauncher(argv: readonly string[]): string[] | undefined {
  if (process.getuid?.() !== 0 || !existsSync('/run/systemd/system')) return undefined;
  const program = which('systemd-run');
  if (!program || !readFileSync('/proc/self/cgroup', 'utf8').includes('.service')) return undefined;
  // The description goes to the journal, so it leaves out options and URLs, which may hold secrets.
  const plainWords = argv.filter((word) => /^\w[\w.-]*$/.test(word)).slice(0, 3);
  return [program, '--scope', '--quiet', '--collect', `--description=Brine: ${plainWords.join(' ')}`];
}

/**
 * An aborted `signal` ends only the wait, with an error. The exception is the reason SIGKILL, with which an operator
 * ends a program that hangs. Long output is truncated, as with `allowTruncation`.
 */
export async function runToCompletion(argv: readonly string[], options: RunToCompletionOptions): Promise<RunResult> {
  const [name = '', ...args] = argv;
  const program = which(name, options.env?.PATH);
  if (!program) throw new BrineError(`Unable to run '${name}': there is no such program`);
  const script = wrapperFor([program, ...args]);
  const scope = options.uid === undefined ? scopeLauncher(argv) : undefined;
  // If systemd fails to make a scope, the program runs without one, because the job may be what mends the machine.
  for (const launcher of scope ? [scope, []] : [[]]) {
    const result = await attempt(name, [...launcher, '/bin/sh', '-s'], script, options);
    if (result) return result;
  }
  throw new BrineError(`Unable to run '${name}': /bin/sh ended before it began`);
}

/** Gives `undefined` if the wrapper never began, so that the program has certainly not run. */
async function attempt(
  name: string,
  shell: readonly string[],
  script: string,
  options: RunToCompletionOptions,
): Promise<RunResult | undefined> {
  const { signal, leave } = options;
  if (signal?.aborted) throw new BrineError(`'${name}' was not started, because its job was stopped`);
  const { child, pid } = await launch(shell, options, ['pipe', 'pipe', 'pipe', 'pipe']);
  // A failed write needs no report, because a shell that did not read its script never says that it has begun.
  child.stdin?.on('error', () => undefined);
  child.stdin?.end(script);
  const stdout = new Capture([child.stdout], MAX_OUTPUT);
  const stderr = new Capture([child.stderr], MAX_OUTPUT);
  try {
    const status = await unlessAborted(statusOf(child), [signal, leave]);
    if (status === null) return undefined;
    const leftRunning = status === undefined;
    if (leftRunning && signal?.reason === 'SIGKILL') {
      signalGroup(pid, 'SIGKILL');
      throw new BrineError(`'${name}' was killed with its job`);
    }
    if (leftRunning && !leave?.aborted)
      throw new BrineError(`The job was stopped, and '${name}' was left to finish its work (process group ${pid})`);
    const lingerMs = status ? LINGER_MS.failure : LINGER_MS.success;
    const [out, err] = await Promise.all([stdout.finish(lingerMs), stderr.finish(lingerMs)]);
    const truncated = stdout.truncated || stderr.truncated;
    return { pid, retcode: status ?? 0, stdout: out, stderr: err, timedOut: false, truncated, leftRunning };
  } finally {
    for (const stream of child.stdio) stream?.destroy();
    child.unref();
  }
}

/** Gives the program's exit status, or `null` if the wrapper never began. */
async function statusOf(child: ChildProcess): Promise<number | null> {
  const exited = exitStatusOf(child);
  let hasBegun = false;
  for await (const line of createInterface(child.stdio[3] as Readable)) {
    if (hasBegun) return Number(line);
    hasBegun = true;
  }
  // Somebody has killed the wrapper, which is never a success.
  return hasBegun ? (await exited) || 1 : null;
}
