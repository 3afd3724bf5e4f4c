// Wires up what a minion runs by itself: its schedule, and its startup states.
import type { MinionConfig } from '../config/minion.ts';
import { messageOf } from '../data/errors/errors.ts';
import { LOGGERS } from '../data/log.ts';
import type { Registry } from '../data/schema/registry.ts';
import { deadline, pause, within } from '../data/time/clock.ts';
import { type Dict, dict, isDict, isTruthy } from '../data/values/value.ts';
import type { Daemon, ExecutionFunction } from '../execution/context.ts';
import { ScheduleEntries } from '../schedule/entries.ts';
import { OwnJobs, type OwnJobsParts } from '../schedule/own-jobs.ts';
import { Scheduler, systemClock } from '../schedule/scheduler.ts';

/** The first jobs wait this long for the master. After that they run without it. */
const FIRST_CONTACT_MS = 3000;

export interface ScheduleParts extends Omit<OwnJobsParts, 'id' | 'user'> {
  readonly config: MinionConfig;
  readonly signal: AbortSignal;
  readonly functions: Registry<ExecutionFunction>;
}

export class MinionSchedule {
  readonly entries: ScheduleEntries;
  readonly #parts: ScheduleParts;
  readonly #jobs: OwnJobs;
  readonly #firstContact: ReturnType<typeof deadline>;
  #pillarIsFaulty = false;

  constructor(parts: ScheduleParts) {
    const { config, log, signal, functions } = parts;
    this.#parts = parts;
    this.#jobs = new OwnJobs({ ...parts, id: config.id, user: config.user ?? 'root' });
    this.#firstContact = deadline(FIRST_CONTACT_MS, signal);
    const ready = pause(FIRST_CONTACT_MS, this.#firstContact.signal);
    const scheduler = new Scheduler({
      log: log.child({ name: LOGGERS.schedule }),
      signal,
      functions,
      now: systemClock,
      run: (entry) => ready.then(() => (signal.aborted ? undefined : this.#jobs.run(entry))),
    });
    this.entries = new ScheduleEntries(config, scheduler);
  }

  /** Gives the worker's jobs and the scheduled ones as one list, for the functions that show and kill jobs. */
  beside(worker: Daemon['jobs']): Daemon['jobs'] {
    return {
      running: () => [...worker.running(), ...this.#jobs.running()],
      kill: (jid, signal) => worker.kill(jid, signal) || this.#jobs.kill(jid, signal),
    };
  }

  /** A pillar that failed to render, or whose `schedule` is no mapping, leaves the last one's jobs in force. */
  async follow(pillar: Promise<Dict>): Promise<void> {
    const rendered = await pillar.catch(() => undefined);
    if (!rendered) return;
    const written = rendered.get('schedule');
    const schedule = isTruthy(written) ? written : dict();
    if (!isDict(schedule) && !this.#pillarIsFaulty)
      this.#parts.log.error("The pillar's 'schedule' is ignored: it must map the names of jobs to their settings.");
    this.#pillarIsFaulty = !isDict(schedule);
    if (isDict(schedule)) await this.entries.setPillar(schedule);
  }

  /**
   * Lets the scheduled jobs run, and runs the startup states. Call it once, when the minion has met its master or needs
   * none.
   */
  begin(): void {
    const { config, log, signal } = this.#parts;
    this.#firstContact.release();
    if (!config.startup_states || signal.aborted) return;
    const args = config.startup_states === 'sls' ? [config.sls_list] : [];
    this.#jobs
      .run({ fun: `state.${config.startup_states}`, args, kwargs: dict(), return_job: true })
      .catch((error: unknown) => log.error(`The return of the startup states is lost: ${messageOf(error)}`));
  }

  /** Gives the jobs that run `graceMs` to finish, and ends the rest. */
  async stop(graceMs: number): Promise<void> {
    await within(graceMs, this.#jobs.settled());
    await this.#jobs.stop();
  }
}
