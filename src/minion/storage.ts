// Opens the files that a minion keeps so that nothing is lost and nothing runs twice, and starts their upkeep.
import fs from 'node:fs';
import path from 'node:path';
import { Outbox } from '../bus/outbox/index.ts';
import { minionIdFile } from '../config/default-id.ts';
import type { MinionConfig } from '../config/minion.ts';
import { messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { pause } from '../data/time/clock.ts';
import { supervise } from '../data/time/supervise.ts';
import { isSelfServed } from '../execution/files.ts';
import { fillReserve } from '../files/reserve.ts';
import { StartedJobs } from '../jobs/worker/started-jobs.ts';
import type { Lifetime } from '../system/process/lifetime.ts';

const UPKEEP_EVERY_MS = 60_000;

export interface Storage {
  readonly outbox: Outbox;
  readonly startedJobs: StartedJobs;
}

export const outboxFile = (config: MinionConfig): string => path.join(config.data_dir, 'outbox');

export function openStorage(config: MinionConfig, log: Log, lifetime: Lifetime): Storage {
  // A minion that has run here has left both files, so one without the other means that a file was lost.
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

/**
 * Saves an id that came from the host's name. It must outlive a change of that name, because the master knows the key
 * by it.
 */
export function rememberId(config: MinionConfig, log: Log): void {
  const file = minionIdFile(config.root_dir);
  if (!config.minion_id_caching || !config.id_is_default || fs.existsSync(file)) return;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, config.id);
  } catch (error) {
    log.warning(`The minion's id cannot be kept in ${file}: ${messageOf(error)}`);
  }
}

export interface UpkeepParts extends Storage {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly signal: AbortSignal;
  /** Gives a time, in seconds, that the master's clock has surely reached. */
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
    const wereJobsRestored = startedJobs.restore();
    const wasOutboxRestored = outbox.restore();
    if (wereJobsRestored || wasOutboxRestored)
      log.error(
        `Files in ${config.data_dir} were deleted, and are written anew. Restart the minion, so that salt-call finds it.`,
      );
  });
  repeat('Forgetting old jobs', () => startedJobs.prune(masterTime(), outbox.waitingJids()));
  if (!isSelfServed(config)) repeat('Keeping a reserve in the cache', () => fillReserve(config.cachedir));
}
