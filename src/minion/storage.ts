// What a minion keeps on disk so that nothing is lost and nothing runs twice, and the upkeep of it.
import fs from 'node:fs';
import path from 'node:path';
import { Outbox } from '../bus/outbox/index.ts';
import type { MinionConfig } from '../config/minion.ts';
import { pause } from '../data/time/clock.ts';
import type { Log } from '../data/log.ts';
import { supervise } from '../data/time/supervise.ts';
import { fillReserve } from '../files/reserve.ts';
import { StartedJobs } from '../jobs/worker/started-jobs.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import { isSelfServed } from '../execution/files.ts';

const UPKEEP_EVERY_MS = 60_000;

export interface Storage {
  readonly outbox: Outbox;
  readonly startedJobs: StartedJobs;
}

export const outboxFile = (config: MinionConfig): string => path.join(config.data_dir, 'outbox');

export function openStorage(config: MinionConfig, log: Log, lifetime: Lifetime): Storage {
  // A minion that has run here has left both, so one without the other means that a file was lost.
  const hasStartedJobs = fs.existsSync(path.join(config.data_dir, 'jobs'));
  const isExpected = fs.existsSync(outboxFile(config));
  const startedJobs = new StartedJobs(path.join(config.data_dir, 'jobs'), {
    sync: config.bus_sync === 'always',
    isExpected,
    log,
  });
  lifetime.defer(() => startedJobs.close());
  const outbox = new Outbox(outboxFile(config), config, log, hasStartedJobs);
  lifetime.defer(() => outbox.close());
  return { outbox, startedJobs };
}

export interface UpkeepParts extends Storage {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly signal: AbortSignal;
  /** A time, in seconds, that the master's clock has surely reached. */
  readonly masterTime: () => number;
}

/** Restores deleted files, forgets old jobs, and refills the cache's reserve, until the signal is aborted. */
export function startUpkeep(parts: UpkeepParts): void {
  const { config, log, startedJobs, outbox, signal, masterTime } = parts;
  const repeat = (name: string, step: () => unknown): void => {
    const loop = async (): Promise<void> => {
      while (!signal.aborted) {
        await step();
        await pause(UPKEEP_EVERY_MS, signal);
      }
    };
    void supervise(name, loop, parts);
  };
  repeat("Watching over the minion's files", () => {
    if ([startedJobs.restore(), outbox.restore()].includes(true))
      log.error(
        `Files in ${config.data_dir} were deleted, and are written anew. Restart the minion, so that salt-call finds it.`,
      );
  });
  repeat('Forgetting old jobs', () => startedJobs.prune(masterTime(), outbox.waitingJids()));
  if (!isSelfServed(config)) repeat('Keeping a reserve in the cache', () => fillReserve(config.cachedir));
}
