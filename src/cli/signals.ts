// Handles SIGHUP, SIGUSR1 and uncaught errors in a daemon.
import { Mutex } from 'async-mutex';
import { messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import type { Lifetime } from '../system/process/lifetime.ts';

/** A daemon that has crashed may be unable to stop in order, so it gets this long to try. */
const CRASH_STOP_MS = 20_000;

/** The log needs no reopening after a rotation, because it is opened for each line. */
export function answerSignals(lifetime: Lifetime, log: Log): void {
  // Reloads run one at a time, however quickly the signals come.
  const reloadLock = new Mutex();
  async function reload(): Promise<void> {
    if (lifetime.signal.aborted) return;
    try {
      await lifetime.reload();
      log.info('Reloaded on SIGHUP.');
    } catch (error) {
      log.error(`The reload on SIGHUP failed, so the last good settings stay in force: ${messageOf(error)}`);
    }
  }
  process.on('SIGHUP', () => void reloadLock.runExclusive(reload));
  process.on('SIGUSR1', () => {
    const memory = Math.round(process.memoryUsage.rss() / 2 ** 20);
    const summary = `Process ${process.pid} has run for ${Math.round(process.uptime())} s, and holds ${memory} MiB.`;
    // The status is logged as a warning, because the default log level hides anything less.
    log.warning([`Status on SIGUSR1. ${summary}`, ...lifetime.report()].join('\n'));
  });
}

/**
 * Stops the daemon after an uncaught error, so that its init system restarts it. The signal that it gives is then
 * aborted.
 */
export function stopOnCrash(lifetime: Lifetime, log: Log): AbortSignal {
  const crashed = new AbortController();
  // Node raises this event for a rejected promise that nobody awaits too.
  process.on('uncaughtException', (error: unknown) => {
    const detail = error instanceof Error && error.stack ? error.stack : messageOf(error);
    log.error(`Stopping after an unexpected failure: ${detail}`);
    crashed.abort();
    lifetime.abort();
    setTimeout(() => process.exit(1), CRASH_STOP_MS);
  });
  return crashed.signal;
}
