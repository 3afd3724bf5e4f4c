// Wires up the master's schedule, whose entries are runner functions. Each run is a job of its own.
import { LOGGERS } from '../data/log.ts';
import { type MasterHost, startMasterJob } from '../execution/master-job.ts';
import { freshArguments } from '../schedule/own-jobs.ts';
import { Scheduler, systemClock } from '../schedule/scheduler.ts';

/** The scheduler does nothing until it is configured. `signal` ends it, and the jobs that it has started. */
export function masterScheduler(host: MasterHost, signal: AbortSignal): Scheduler {
  const { config, log, functions } = host;
  return new Scheduler({
    log: log.child({ name: LOGGERS.schedule }),
    signal,
    functions: functions.runner,
    now: systemClock,
    run: async (entry) =>
      startMasterJob(
        { ...host, signal },
        { kind: 'runner', fun: entry.fun, user: config.user ?? 'root', ...freshArguments(entry) },
        null,
      ),
  });
}
