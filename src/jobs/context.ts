// What an execution function is given. It takes everything from here, and nothing from a global.
import type { EventEmitter } from 'node:events';
import type { MinionConfig } from '../config/minion.ts';
import { type Declaration, declarer } from '../data/function.ts';
import type { Log } from '../data/log.ts';
import type { Registry } from '../data/registry.ts';
import type { Dict, Value } from '../data/value.ts';

export interface MinionContext {
  readonly config: MinionConfig;
  readonly log: Log;
  /** Aborted when the job is killed or the minion stops. Pass it to whatever may take long. */
  readonly signal: AbortSignal;
  readonly jid: string;
  /** The job names this function itself. It is false for a call from a template or another function. */
  readonly direct: boolean;
  readonly grains: Dict;
  readonly functions: Registry<ExecutionFunction>;
  readonly events: EventSender;
  /** The running minion's own state. Only functions declared `inDaemon` may use it. */
  readonly daemon: Daemon;
  /** Calls another execution function. Its return code does not become this job's. */
  call(name: string, args?: readonly Value[], kwargs?: Dict): Promise<Value>;
  /** Sets the job's return code; any but 0 marks it as failed. */
  setRetcode(code: number): void;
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
  readonly beacons: {
    /** The configuration in force: each beacon's name, with its settings as the user wrote them. */
    configured(): Dict;
  };
  /** Events that stay on this minion. */
  readonly localEvents: EventEmitter<{ event: [tag: string, data: Dict] }>;
}

export type ExecutionFunction = Declaration<MinionContext>;
export const define = declarer<MinionContext>();
