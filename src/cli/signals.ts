// What a daemon does on SIGHUP, on SIGUSR1, and on a failure that no part of it has caught.
import { messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import type { Lifetime } from '../system/process/lifetime.ts';

/** A daemon that has crashed may be unable to stop in order, so it gets this long to try. */
const CRASH_STOP_MS = 20_000;

/** The log needs no reopening after a rotation, because it is opened for each line. */
export function answerSignals(lifetime: Lifetime, log: Log): void {
  let reloading = Promise.resolve();
  async function reload(): Promise<void> {
    if (lifetime.signal.aborted) return;
    try {
      await lifetime.reload();
      log.info('Reloaded on SIGHUP.');
    } catch (error) {
      log.error(`The reload on SIGHUP failed, so the last good settings stay in force: ${messageOf(error)}`);
    }
  }
  process.on('SIGHUP', () => {
    reloading = reloading.then(reload);
  });
  process.on('SIGUSR1', () => {
    const memory = Math.round(process.memoryUsage.rss() / 2 ** 20);
    const summary = `Process ${process.pid} has run for ${Math.round(process.uptime())} s, and holds ${memory} MiB.`;
    // A warning is the least that the default log level shows.
    log.warning([`Status on SIGUSR1. ${summary}`, ...lifetime.report()].join('\n'));
  });
}

/** Stops the daemon after a failure that nobody caught, so that its init system starts it again. Gives the sign of that. */
export function crashOf(lifetime: Lifetime, log: Log): AbortSignal {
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
