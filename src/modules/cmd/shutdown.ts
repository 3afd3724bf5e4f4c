// Decides what becomes of a running command when the minion stops. Most commands are ended with their job, but not one
// that is itself stopping the minion, or one that runs a package tool.
import { basename } from 'node:path';
import { pause } from '../../data/time/clock.ts';
import type { MinionContext } from '../../execution/context.ts';
import { run, type RunOptions, type RunResult } from '../../system/process/run.ts';
import { commandLinesFrom } from '../../system/process/table.ts';
import { isMinionName } from '../../system/service/provider.ts';

const STOPPING_VERB = /^(stop|force-reload|[a-z-]*restart)$/;
/** The status of a program that SIGTERM has ended, and that of a shell which reports it. */
const TERMINATED = [-15, 143];
/** How much later than its child this process may notice a signal that both were sent. */
const SIGNAL_DELAY_MS = 1000;
const PACKAGE_TOOL = /^(dpkg|apt|apt-get|aptitude|unattended-upgrade|rpm|dnf|dnf-3|dnf5|yum|zypper|apk)$/;

/** Tells whether a command is one such as `/etc/init.d/salt-minion restart` or `systemctl restart salt-minion`. */
function stopsMinion(argv: readonly string[]): boolean {
  return argv.some((word) => isMinionName(basename(word))) && argv.some((word) => STOPPING_VERB.test(word));
}

/** The second word counts too, because a tool that is a script comes after its interpreter. */
function isPackageTool(argv: readonly string[]): boolean {
  return argv.slice(0, 2).some((word) => PACKAGE_TOOL.test(basename(word)));
}

/**
 * Runs a job's command. A command that stops the minion waits for the minion to end, so the minion stops waiting for it
 * at once. A command that runs a package tool gets the same time as all jobs, and is then left to finish.
 */
export async function runForJob(
  argv: readonly string[],
  options: RunOptions,
  { signal, stopping }: MinionContext,
): Promise<RunResult> {
  if (!stopping || signal.aborted) return run(argv, { ...options, signal });
  const kill = new AbortController();
  const leave = new AbortController();
  let pid: number | undefined;
  const runs = (kind: (argv: readonly string[]) => boolean): boolean =>
    pid !== undefined && commandLinesFrom(pid).some(kind);
  const onStopping = (): void => {
    // A package's script may restart the minion too, and the command's work is then far from done.
    if (runs(stopsMinion) && !runs(isPackageTool)) leave.abort();
  };
  const onJobAborted = (): void => {
    if (stopping.aborted && (runs(isPackageTool) || runs(stopsMinion))) leave.abort();
    else kill.abort(signal.reason);
  };
  const onStart = (started: number): void => {
    pid = started;
  };
  stopping.addEventListener('abort', onStopping);
  signal.addEventListener('abort', onJobAborted);
  try {
    const result = await run(argv, { ...options, signal: kill.signal, leave: leave.signal, onStart });
    if (!TERMINATED.includes(result.retcode) || !stopsMinion(argv.join(' ').split(/[\s;&|]+/))) return result;
    // systemd may send SIGTERM to every process of the unit, the systemctl command included, and then finishes the
    // restart itself.
    await pause(SIGNAL_DELAY_MS, stopping);
    return stopping.aborted ? { ...result, retcode: 0, leftRunning: true } : result;
  } finally {
    stopping.removeEventListener('abort', onStopping);
    signal.removeEventListener('abort', onJobAborted);
  }
}
