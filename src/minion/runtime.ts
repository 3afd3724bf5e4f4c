// Calls execution functions, for the daemon and for salt-call alike.
import { createEvent, type Event } from '../bus/event.ts';
import type { MinionConfig } from '../config/minion.ts';
import { type Arguments, bind } from '../data/function.ts';
import type { Log } from '../data/log.ts';
import { Registry } from '../data/registry.ts';
import { type Dict, toValue } from '../data/value.ts';
import type { Daemon, ExecutionFunction, MinionContext } from '../jobs/context.ts';
import { type Outcome, raised, returned } from '../jobs/outcome.ts';
import type { Scope } from '../jobs/worker.ts';
import { modules } from '../modules/index.ts';
import { callDaemon } from './control.ts';

/** What differs between the daemon and salt-call. */
export interface Surroundings {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly grains: Dict;
  /** Resolves once the event cannot be lost. */
  readonly send: (event: Event) => void | Promise<void>;
  /** Absent in salt-call, which hands the functions that need it to the running minion. */
  readonly daemon?: Daemon;
}

export class Runtime {
  readonly functions = new Registry<ExecutionFunction>(modules);
  readonly #around: Surroundings;

  constructor(around: Surroundings) {
    this.#around = around;
  }

  /** Runs a job's function. Whatever goes wrong is in the outcome. */
  async execute(name: string, given: Arguments, scope: Scope): Promise<Outcome> {
    try {
      return await this.#call(name, given, scope, true);
    } catch (error) {
      return raised(error, name, this.#around.log);
    }
  }

  async #call(name: string, given: Arguments, scope: Scope, direct: boolean): Promise<Outcome> {
    const { config, log, grains, send, daemon } = this.#around;
    const declaration = await this.functions.get(name);
    const params = bind(name, declaration, given);
    if (declaration.inDaemon && !daemon) return callDaemon(config, name, given, scope);
    let retcode = 0;
    const context: MinionContext = {
      config,
      log,
      grains,
      direct,
      jid: scope.jid,
      signal: scope.signal,
      functions: this.functions,
      events: { send: async (tag, data) => send(createEvent(tag, data, scope.cause)) },
      get daemon() {
        if (!daemon) throw new Error(`${name} uses the running minion, so it must be declared inDaemon`);
        return daemon;
      },
      call: async (other, args = [], kwargs = new Map()) =>
        (await this.#call(other, { args, kwargs }, scope, false)).value,
      setRetcode: (code) => void (retcode = code),
    };
    const value = toValue((await declaration.run(params, context)) ?? null);
    return returned(value, retcode, declaration.output);
  }
}
