// Calls execution functions: for the daemon, for salt-call, and on the master for the templates that it renders. Every
// call goes through here, so its arguments are always checked and the modules that are disabled stay out of reach.
import { setMaxListeners } from 'node:events';
import { createEvent, type Event } from '../bus/events/event.ts';
import type { RpcClient } from '../bus/rpc/client.ts';
import type { MinionConfig } from '../config/minion.ts';
import type { Log } from '../data/log.ts';
import { type Arguments, bind } from '../data/schema/function.ts';
import { Registry } from '../data/schema/registry.ts';
import { type Dict, toValue } from '../data/values/value.ts';
import type { FileSource } from '../files/source.ts';
import { StateLock } from '../highstate/lock/state-lock.ts';
import { type Outcome, raised, returned } from '../jobs/outcome.ts';
import type { JobScope } from '../jobs/worker/worker.ts';
import type {
  Changes,
  Daemon,
  ExecutionFunction,
  Facts,
  MinionContext,
  OnMaster,
  PluginControl,
  StateFunction,
} from './context.ts';
import { permittedModules } from './module-policy.ts';
import { checkTagIsOpen } from './tag-check.ts';

/** Hands the call of a function that is declared `inDaemon` to the running minion. */
export type Forward = (name: string, given: Arguments, scope: JobScope) => Promise<Outcome>;

/** These are the things that differ between the processes that call functions. */
export interface RuntimeDependencies {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly functions: Registry<ExecutionFunction>;
  /** This is absent where no states are run. */
  readonly states?: Registry<StateFunction>;
  readonly facts: Facts;
  readonly files: FileSource;
  /** Sends an event, and resolves once it cannot be lost. */
  readonly send: (event: Event) => void | Promise<void>;
  readonly daemon: Daemon | Forward;
  readonly ask?: RpcClient;
  readonly onMaster?: OnMaster;
  readonly plugins?: PluginControl;
  /** The daemon aborts this when it begins to stop. */
  readonly stopping?: AbortSignal;
}

interface Frame {
  readonly scope: JobScope;
  readonly changes: Changes;
  readonly direct: boolean;
  readonly setRetcode: (code: number) => void;
}

const NO_STATES = new Registry<StateFunction>({});

export class Runtime {
  readonly stateLock: StateLock<Outcome>;
  readonly #dependencies: RuntimeDependencies;

  constructor(dependencies: RuntimeDependencies) {
    this.#dependencies = { ...dependencies, ...permittedModules(dependencies) };
    // Each running command listens to this signal, so Node's warning about many listeners is turned off.
    if (dependencies.stopping) setMaxListeners(0, dependencies.stopping);
    this.stateLock = new StateLock(dependencies.config);
  }

  /** Runs a job's function. Whatever goes wrong is in the outcome. */
  async execute(name: string, given: Arguments, scope: JobScope): Promise<Outcome> {
    try {
      return await this.#call(name, given, scope, {}, true);
    } catch (error) {
      return raised(error, name, this.#logOf(scope, this.#dependencies.config));
    }
  }

  /** Gives a context for work outside any function, such as rendering a pillar. */
  context(scope: JobScope): MinionContext {
    return this.#context({ scope, changes: {}, direct: false, setRetcode: () => undefined });
  }

  async #call(name: string, given: Arguments, scope: JobScope, changes: Changes, direct: boolean): Promise<Outcome> {
    const { functions, daemon } = this.#dependencies;
    const declaration = await functions.get(name);
    const params = bind(name, declaration, given);
    if (declaration.inDaemon && typeof daemon === 'function') return daemon(name, given, scope);
    let retcode = 0;
    function setRetcode(code: number): void {
      retcode = code;
    }
    const result = await declaration.run(params, this.#context({ scope, changes, direct, setRetcode }));
    return returned(toValue(result ?? null), retcode, declaration.output);
  }

  #logOf({ jid }: JobScope, { id }: MinionConfig): Log {
    return this.#dependencies.log.child({ jid, minion: id });
  }

  async #send(tag: string, data: Dict, scope: JobScope): Promise<void> {
    const { config, ask, send } = this.#dependencies;
    if (ask) await checkTagIsOpen(tag, config.id, ask, this.#logOf(scope, config));
    await send(createEvent(tag, data, scope.cause));
  }

  #context(frame: Frame): MinionContext {
    const { functions, states = NO_STATES, facts, daemon } = this.#dependencies;
    const { scope, changes, direct, setRetcode } = frame;
    const { config = this.#dependencies.config, files = this.#dependencies.files, pillar } = changes;
    return {
      config,
      log: this.#logOf(scope, config),
      functions,
      states,
      foreign: changes.foreign ?? null,
      runas: changes.runas ?? null,
      redact: changes.redact ?? null,
      facts,
      files,
      direct,
      setRetcode,
      turns: this.stateLock,
      ask: this.#dependencies.ask ?? null,
      onMaster: this.#dependencies.onMaster ?? null,
      plugins: this.#dependencies.plugins ?? null,
      jid: scope.jid,
      cause: scope.cause,
      isReaction: scope.isReaction ?? false,
      ownPillar: scope.ownPillar ?? [],
      progress: (progress) => scope.progress?.(progress),
      signal: scope.signal,
      stopping: this.#dependencies.stopping ?? null,
      saltenv: changes.saltenv ?? config.saltenv ?? 'base',
      get grains() {
        return facts.grains;
      },
      pillar: () => (pillar ? Promise.resolve(pillar) : facts.pillar()),
      events: { send: (tag, data) => this.#send(tag, data, scope) },
      get daemon() {
        if (typeof daemon === 'function') throw new Error('A function that uses the daemon must be declared inDaemon');
        return daemon;
      },
      call: async (name, args = [], kwargs = new Map()) =>
        (await this.#call(name, { args, kwargs }, scope, changes, false)).value,
      attempt: (name, given) => this.#call(name, given, scope, changes, false),
      derive: (more) => this.#context({ ...frame, changes: { ...changes, ...more } }),
    };
  }
}
