// What an execution function or a state is given when it runs. It takes everything from this context, and nothing from
// a global. Plug-ins get the same object, so the names of its members are part of the package's interface.
import type { EventEmitter } from 'node:events';
import type { Cause, Event } from '../bus/events/event.ts';
import type { RpcClient } from '../bus/rpc/client.ts';
import type { MasterLink } from '../bus/rpc/master-link.ts';
import type { MasterConfig } from '../config/master.ts';
import type { MinionConfig } from '../config/minion.ts';
import type { Log } from '../data/log.ts';
import { type Arguments, type Declaration, declarer } from '../data/schema/function.ts';
import type { Registry } from '../data/schema/registry.ts';
import type { Shape } from '../data/schema/types.ts';
import type { Dict, Value } from '../data/values/value.ts';
import type { FileSource } from '../files/source.ts';
import type { StateLock } from '../highstate/lock/state-lock.ts';
import type { StatePlan, StateResult, Step } from '../highstate/state.ts';
import type { Outcome } from '../jobs/outcome.ts';
import type { Progress } from '../jobs/worker/worker.ts';
import type { UntrustedText } from '../render/untrusted-text.ts';
import type { ScheduleEntries } from '../schedule/entries.ts';
import type { BeaconControl } from './beacon-control.ts';
import type { PluginKind } from './plugin-kinds.ts';

export interface MinionContext {
  readonly config: MinionConfig;
  readonly log: Log;
  /** This is aborted when the job is killed or the minion stops. Pass it to whatever may take long. */
  readonly signal: AbortSignal;
  /** This is aborted when the daemon begins to stop, some seconds before `signal` is. Outside the daemon it is null. */
  readonly stopping: AbortSignal | null;
  readonly jid: string;
  /** The cause of the events that the job fires. */
  readonly cause: Cause | null;
  /** Whether a reaction issued the job, directly or through an orchestration. */
  readonly isReaction: boolean;
  /** The digests of those texts in the job's `pillar` that an author wrote. In a reaction all others are untrusted. */
  readonly ownPillar: readonly string[];
  /** Whether the job names this function itself. It is false for a call from a template or another function. */
  readonly direct: boolean;
  readonly grains: Dict;
  /** Gives the state run's pillar, or else the minion's latest. It rejects if that failed to render. */
  pillar(): Promise<Dict>;
  readonly facts: Facts;
  readonly files: FileSource;
  /** The environment of a salt:// URL that names none. */
  readonly saltenv: string;
  readonly functions: Registry<ExecutionFunction>;
  readonly states: Registry<StateFunction>;
  /** The user as whom commands run unless they name one: a state's `runas`. */
  readonly runas: string | null;
  /** Makes a command fit for the log. It is null where commands are hidden, or may hold a job's arguments. */
  readonly redact: ((text: string) => string) | null;
  /** The state lock, which lets one state run go at a time. */
  readonly turns: StateLock<Outcome>;
  /** In a state run that a reaction started, this holds the texts that came from the event. They are never rendered. */
  readonly foreign: UntrustedText | null;
  readonly events: EventSender;
  /** Makes an RPC request to the master as this minion. It is null without a master, and on the master itself. */
  readonly ask: RpcClient | null;
  /** This is set where the function runs on the master: for an orchestration, a reactor file or a pillar. */
  readonly onMaster: OnMaster | null;
  /** This controls the tree's own modules. It is null while a pillar is rendered. */
  readonly plugins: PluginControl | null;
  /** The running minion's own state. Only functions declared `inDaemon` may use it. */
  readonly daemon: Daemon;
  /** Calls another execution function. Its return code does not become this job's. */
  call(name: string, args?: readonly Value[], kwargs?: Dict): Promise<Value>;
  /** Calls another execution function, and gives its return code too. */
  attempt(name: string, given: Arguments): Promise<Outcome>;
  /** Gives a context for the same job with some members changed. Functions called through it see the changes too. */
  derive(changes: Changes): MinionContext;
  /** Says how far the job is, for whoever waits for it at a terminal. */
  progress(progress: Progress): void;
  /** Sets the job's return code; any but 0 marks it as failed. */
  setRetcode(code: number): void;
}

export interface Changes extends Partial<
  Pick<MinionContext, 'config' | 'files' | 'saltenv' | 'runas' | 'foreign' | 'redact'>
> {
  readonly pillar?: Dict;
}

export interface PillarRequest {
  readonly pillarenv?: string | null;
  /** This is merged over the rendered pillar. */
  readonly override?: Dict | null;
}

/** The minion's grains and pillar. */
export interface Facts {
  readonly grains: Dict;
  /** Gives the pillar as it was last refreshed, and rejects if that refresh failed. */
  pillar(): Promise<Dict>;
  /** The last pillar that was loaded, for callers that must not wait for a refresh that is under way. */
  readonly lastPillar?: Dict;
  /** Renders the pillar anew, and leaves the one in force as it is. */
  fetchPillar(request?: PillarRequest): Promise<Dict>;
  refreshPillar(): Promise<void>;
  /** Reads the grains again, and tells the master. */
  refreshGrains(): Promise<void>;
}

/** What functions may do with a tree's own modules. */
export interface PluginControl {
  /**
   * Copies these kinds of plug-in from the environments, and loads them all if anything has changed. Gives the new and
   * changed files by kind, as Salt lists them. `onRemoved` is told of each kind from which a file has gone.
   */
  sync(
    kinds: readonly PluginKind[],
    saltenvs: readonly string[],
    context: MinionContext,
    onRemoved?: (kind: PluginKind) => void,
  ): Promise<Record<string, string[]>>;
  /** Loads the plug-ins anew, so that each Python module's `__virtual__` decides again. */
  reload(context: MinionContext): Promise<void>;
  /** Gives, for each file, the name under which it is loaded or the reason for which it is not. */
  status(): Dict;
}

/** What a function can reach besides, when it runs on the master. */
export interface OnMaster {
  readonly config: MasterConfig;
  readonly link: MasterLink;
  readonly user: string;
  readonly cause: Cause | null;
  /** Runs a runner or wheel function as a job of its own. */
  run(
    kind: 'runner' | 'wheel',
    fun: string,
    given: Arguments,
    ownPillar?: readonly string[],
  ): Promise<Outcome & { readonly jid: string }>;
}

export interface EventSender {
  /** Sends an event to the master. Resolves once it cannot be lost. */
  send(tag: string, data: Dict): Promise<void>;
}

export interface Daemon {
  readonly jobs: {
    /** Describes each running job in Salt's fields: jid, fun, arg, pid, tgt, tgt_type and user. */
    running(): Dict[];
    /** Ends a running job, and tells whether there was one. */
    kill(jid: string, signal: NodeJS.Signals): boolean;
  };
  readonly schedule: ScheduleEntries;
  readonly beacons: BeaconControl;
  /** This emits the minion's own events, for its own reactor. */
  readonly localEvents: EventEmitter<{ event: [Event] }>;
}

export type ExecutionFunction = Declaration<MinionContext>;
export const define = declarer<MinionContext>();

export interface StateContext extends MinionContext {
  readonly step: Step;
}

/**
 * A state function looks at the machine and changes nothing. It answers with a result if there is nothing to do or it
 * cannot be done, and otherwise with a plan, which a real run then applies.
 */
export type StateFunction = Declaration<StateContext, Shape, StateResult | StatePlan>;
export const defineState = declarer<StateContext, StateResult | StatePlan>();
