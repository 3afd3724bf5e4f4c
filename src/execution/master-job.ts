// Runs a runner or wheel function as a job: it stores a `new` event, calls the function, and stores a `ret` event.
import os from 'node:os';
import { withoutPrivateKeys } from '../bus/auth/private-key.ts';
import type { History } from '../bus/events/event-log.ts';
import { type Cause, causedBy, createEvent, type Event } from '../bus/events/event.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError, UnreachableError } from '../data/errors/errors.ts';
import { type Log, LOGGERS } from '../data/log.ts';
import { type Arguments, bind, type Declaration, declarer } from '../data/schema/function.ts';
import type { Registry } from '../data/schema/registry.ts';
import { dict, type Fields, toValue } from '../data/values/value.ts';
import { createJid } from '../jobs/job.ts';
import { failed, type Outcome, raised, returned } from '../jobs/outcome.ts';
import type { MinionContext, OnMaster } from './context.ts';

export type MasterJobKind = 'runner' | 'wheel';

/** What a process offers to the runner and wheel functions that it runs. Runner plug-ins see these members too. */
export interface MasterHost {
  readonly config: MasterConfig;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly master: MasterLink;
  /** The part of the log that the caller may be shown, if that is not all of it. */
  readonly history?: History;
  readonly functions: Readonly<Record<MasterJobKind, Registry<MasterFunction>>>;
  /** Gives a context of the master minion, in which execution functions and states run on the master itself. */
  standIn(caller: Caller): Promise<MinionContext>;
  /** Shows text to whoever typed the command. It is absent when nobody did. */
  readonly print?: (text: string) => Promise<void>;
  /** The number of `pillar` runners whose pillar files have led to this call. */
  readonly pillarNesting?: number;
}

/** The job on whose behalf something happens on the master. */
export interface Caller {
  readonly jid: string;
  readonly user: string;
  readonly signal: AbortSignal;
  /** The cause of every event and job that follows from this job. */
  readonly cause: Cause | null;
  /** The digests of those texts in the job's `pillar` that an author wrote. In a reaction all others are untrusted. */
  readonly ownPillar?: readonly string[];
}

export interface MasterContext extends MasterHost, Caller {
  readonly cause: Cause;
  setRetcode(code: number): void;
  /** Chooses the outputter for this answer, in place of the declared one. */
  setOutput(name: string): void;
}

export type MasterFunction = Declaration<MasterContext>;
export const define = declarer<MasterContext>();

export interface MasterJob extends Arguments, Pick<Caller, 'ownPillar'> {
  readonly kind: MasterJobKind;
  readonly fun: string;
  readonly user: string;
}

export const historyOf = ({ history, master }: MasterHost): History => history ?? master.events;

/** Gives the id under which the master appears in the job cache. */
export const masterId = (): string => `${os.hostname()}_master`;

export function masterJobEvent(job: MasterJob, jid: string, cause: Cause | null, reaction?: Fields): Event {
  const fun_args = job.kwargs.size > 0 ? [...job.args, job.kwargs] : job.args;
  const data = dict({ fun: `${job.kind}.${job.fun}`, jid, user: job.user, fun_args, reaction });
  return createEvent(`salt/${job.kind === 'runner' ? 'run' : 'wheel'}/${jid}/new`, data, cause);
}

/** Stores the job's `new` event, and gives it. */
export async function announceMasterJob(
  host: MasterHost,
  job: MasterJob,
  cause: Cause | null,
): Promise<{ jid: string; started: Event }> {
  // Another process may take the same microsecond for a job of its own.
  for (;;) {
    const jid = createJid();
    const started = masterJobEvent(job, jid, cause);
    if ((await host.master.events.publishFirst(started)) !== undefined) return { jid, started };
  }
}

/** Announces a job, and runs it. */
export async function startMasterJob(
  host: MasterHost,
  job: MasterJob,
  cause: Cause | null,
): Promise<Outcome & { jid: string }> {
  const { jid, started } = await announceMasterJob(host, job, cause);
  return { ...(await runMasterJob(host, job, started)), jid };
}

export function onMasterOf(host: MasterHost, { user, cause, signal }: Omit<Caller, 'jid'>): OnMaster {
  const run: OnMaster['run'] = (kind, fun, { args, kwargs }, ownPillar) =>
    startMasterJob({ ...host, signal }, { kind, fun, args, kwargs, user, ownPillar }, cause);
  return { config: host.config, link: host.master, user, cause, run };
}

/** Runs a function that only reads, and leaves no event of it in the log. */
export function runUnrecorded(host: MasterHost, job: MasterJob): Promise<Outcome> {
  return runMasterJob(host, job, masterJobEvent(job, createJid(), null), () => Promise.resolve());
}

/** Runs the job that `started` announced, and hands its `ret` event to `store`. */
export async function runMasterJob(
  host: MasterHost,
  job: MasterJob,
  started: Event,
  store: (event: Event) => Promise<unknown> = (event) => host.master.events.publish(event),
): Promise<Outcome> {
  const cause = causedBy(started);
  const jid = started.tag.split('/')[2] ?? '';
  const stopAnswering = host.master.attendance.attend(jid);
  function report({ value, retcode }: Outcome): Promise<unknown> {
    const stored = dict({ return: withoutPrivateKeys(value), success: retcode === 0, retcode });
    const data = new Map([...started.data, ...stored]);
    return store(createEvent(started.tag.replace(/new$/, 'ret'), data, cause));
  }
  const log = host.log.child({ name: LOGGERS[job.kind], jid });
  const outcome = await callFunction({ ...host, log }, job, jid, cause);
  try {
    await report(outcome);
  } catch (error) {
    const isRefusal = error instanceof BrineError && !(error instanceof UnreachableError);
    if (!isRefusal) throw error;
    await report(failed(`The job ran, but its return cannot be stored: ${error.message}`));
  } finally {
    stopAnswering();
  }
  return outcome;
}

/** Calls the job's function. It never rejects: whatever goes wrong is in the outcome. */
async function callFunction(host: MasterHost, job: MasterJob, jid: string, cause: Cause): Promise<Outcome> {
  try {
    const declaration = await host.functions[job.kind].get(job.fun);
    let { output } = declaration;
    let retcode = 0;
    const context: MasterContext = {
      ...host,
      jid,
      user: job.user,
      cause,
      ownPillar: job.ownPillar,
      setOutput(name) {
        output = name;
      },
      setRetcode(code) {
        retcode = code;
      },
    };
    const result = await declaration.run(bind(job.fun, declaration, job), context);
    return returned(toValue(result ?? null), retcode, output);
  } catch (error) {
    return raised(error, job.fun, host.log);
  }
}
