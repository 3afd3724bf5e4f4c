// What an execution function is given. It takes everything from here, and nothing from a global.
import type { EventEmitter } from 'node:events';
import type { Cause, Event } from '../bus/events/event.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import type { RpcClient } from '../bus/rpc/client.ts';
import type { MasterConfig } from '../config/master.ts';
import type { MinionConfig } from '../config/minion.ts';
import { type Arguments, type Declaration, declarer } from '../data/schema/function.ts';
import type { Log } from '../data/log.ts';
import type { Registry } from '../data/schema/registry.ts';
import type { StatePlan, StateResult, Step } from '../highstate/state.ts';
import type { Shape } from '../data/schema/types.ts';
import type { Dict, Value } from '../data/values/value.ts';
import type { FileSource } from '../files/source.ts';
import type { BeaconControl } from './beacon-control.ts';
import type { UntrustedText } from '../render/untrusted-text.ts';
import type { Outcome } from '../jobs/outcome.ts';
import type { PluginControl } from './plugin-control.ts';
import type { ScheduleEntries } from '../schedule/entries.ts';
import type { StateLock } from '../highstate/lock/state-lock.ts';
import type { Progress } from '../jobs/worker/worker.ts';

export interface MinionContext {
  readonly config: MinionConfig;
  readonly log: Log;
  /** Aborted when the job is killed or the minion stops. Pass it to whatever may take long. */
  readonly signal: AbortSignal;
  /** Aborted as soon as the daemon begins to stop, some seconds before its jobs are. Null outside the daemon. */
  readonly stopping: AbortSignal | null;
  readonly jid: string;
  /** The cause of the events that the job fires. */
  readonly cause: Cause | null;
  /** A reaction issued the job, itself or through an orchestration. */
  readonly isReaction: boolean;
  /** The job names this function itself. It is false for a call from a template or another function. */
  readonly direct: boolean;
  readonly grains: Dict;
  /** The pillar in force: that of the state run, or else the minion's last. Rejects if it failed to render. */
  pillar(): Promise<Dict>;
  readonly facts: Facts;
  readonly files: FileSource;
  /** The environment of a salt:// URL that names none. */
  readonly saltenv: string;
  readonly functions: Registry<ExecutionFunction>;
  readonly states: Registry<StateFunction>;
  /** The user as whom commands run unless they name one: a state's `runas`. */
  readonly runas: string | null;
  /** Lets one state run go at a time. */
  readonly turns: StateLock<Outcome>;
  /** In a state run that a reaction started, the texts that it passed. They stay text. */
  readonly foreign: UntrustedText | null;
  readonly events: EventSender;
  /** Asks the master, as this minion. Null where there is none, and on the master itself. */
  readonly ask: RpcClient | null;
  /** Set where the function runs on the master: for an orchestration, a reactor file or a pillar. */
  readonly onMaster: OnMaster | null;
  /** The tree's own modules. Null while a pillar is rendered. */
  readonly plugins: PluginControl | null;
  /** The running minion's own state. Only functions declared `inDaemon` may use it. */
  readonly daemon: Daemon;
  /** Calls another execution function. Its return code does not become this job's. */
  call(name: string, args?: readonly Value[], kwargs?: Dict): Promise<Value>;
  /** As `call`, with the function's return code. */
  attempt(name: string, given: Arguments): Promise<Outcome>;
  /** The same job with some things changed, for this function and for all that it calls. */
  derive(changes: Changes): MinionContext;
  /** Says how far the job is, for whoever waits for it at a terminal. */
  progress(progress: Progress): void;
  /** Sets the job's return code; any but 0 marks it as failed. */
  setRetcode(code: number): void;
}

export interface Changes extends Partial<Pick<MinionContext, 'config' | 'files' | 'saltenv' | 'runas' | 'foreign'>> {
  readonly pillar?: Dict;
}

export interface PillarRequest {
  readonly pillarenv?: string | null;
  /** Merged over the result. */
  readonly override?: Dict | null;
}

/** What is known about this minion. */
export interface Facts {
  readonly grains: Dict;
  /** The pillar as it was last refreshed. Rejects if that failed. */
  pillar(): Promise<Dict>;
  /** The last pillar that was loaded, for those who must not wait for a refresh that is under way. */
  readonly lastPillar?: Dict;
  /** Renders the pillar anew, and leaves the one in force as it is. */
  fetchPillar(request?: PillarRequest): Promise<Dict>;
  refreshPillar(): Promise<void>;
  /** Reads the grains again, and tells the master. */
  refreshGrains(): Promise<void>;
}

export interface OnMaster {
  readonly config: MasterConfig;
  readonly link: MasterLink;
  readonly user: string;
  readonly cause: Cause | null;
  /** Runs a runner or wheel function as a job of its own. */
  run(kind: 'runner' | 'wheel', fun: string, given: Arguments): Promise<Outcome & { readonly jid: string }>;
}

export interface EventSender {
  /** Sends an event to the master. Resolves once it cannot be lost. */
  send(tag: string, data: Dict): Promise<void>;
}

export interface Daemon {
  readonly jobs: {
    /** Salt's description of each running job: jid, fun, arg, pid, tgt, tgt_type, user. */
    running(): Dict[];
    /** Ends a running job, and tells whether there was one. */
    kill(jid: string, signal: NodeJS.Signals): boolean;
  };
  readonly schedule: ScheduleEntries;
  readonly beacons: BeaconControl;
  /** This minion's events, for its own reactor. */
  readonly localEvents: EventEmitter<{ event: [Event] }>;
}

export type ExecutionFunction = Declaration<MinionContext>;
export const define = declarer<MinionContext>();

export interface StateContext extends MinionContext {
  readonly step: Step;
}

/** It looks at the machine, and answers with a result if there is nothing to do or it cannot be done, or else with a plan. */
export type StateFunction = Declaration<StateContext, Shape, StateResult | StatePlan>;
export const defineState = declarer<StateContext, StateResult | StatePlan>();
