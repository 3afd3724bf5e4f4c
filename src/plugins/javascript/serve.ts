// This is the main program of a plug-in's process. It holds the services that the daemon calls.
import type { Beacon, BeaconContext, Watcher } from '../../beacons/engine/beacon.ts';
import { ArgumentError, BrineError, messageOf } from '../../data/errors/errors.ts';
import type { Declaration, Extra } from '../../data/schema/function.ts';
import { checkFields, type Shape } from '../../data/schema/types.ts';
import { type Data, type Dict, toValue, type Value } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import type { PluginKind } from '../../execution/plugin-kinds.ts';
import type { SharedKey, StatePlan, StateResult } from '../../highstate/state.ts';
import { cachedPillar, type PillarIfChanged } from './context.ts';
import { DaemonLink } from './daemon-link.ts';
import { loadJavaScript } from './load.ts';
import type { Description } from './protocol.ts';

/** Nothing tells this process that a state run has ended, so what runs share is kept for a time. */
const SHARED_FOR_MS = 3_600_000;

type Call = [
  name: string,
  fullName: string,
  given: Dict,
  extra: Extra,
  context: object,
  pillar: PillarIfChanged | null,
];

let exported: Record<string, unknown> = {};
/** The contents of `step.shared`, by the id of the state run. */
const sharedByRun = new Map<number, Map<SharedKey<unknown>, unknown>>();

function describe(declaration: unknown): Description {
  if (typeof declaration === 'function') return { fields: {}, params: {} };
  const { doc, example, rest, restDoc, keywordOnly, keywords, keywordsDoc, output, inDaemon, offline, others, params } =
    declaration as Declaration<unknown> & Beacon;
  const types = Object.entries(params).map(([name, { expects, fallback, refused, doc, noEffect }]) => {
    return [name, { expects, fallback, refused, doc, noEffect }] as const;
  });
  return {
    fields: { doc, example, rest, restDoc, keywordOnly, keywords, keywordsDoc, output, inDaemon, offline, others },
    params: Object.fromEntries(types),
  };
}

function invoke(...[name, fullName, given, extra, context, pillar]: Call): unknown {
  const declaration = exported[name] as Declaration<unknown, Shape, unknown>;
  let params: Record<string, unknown>;
  try {
    params = checkFields(declaration.params, given);
  } catch (error) {
    if (!(error instanceof ArgumentError)) throw error;
    throw new ArgumentError(`Passed invalid arguments to ${fullName}: ${error.message}`);
  }
  if (pillar) Object.assign(context, { pillar: cachedPillar(pillar) });
  return declaration.run({ ...params, ...extra }, context);
}

/** Throws unless a state has returned an object. `source` begins the error's message. */
function checkAnswer<T>(answer: T, source: string): T {
  if (typeof answer === 'object' && answer !== null) return answer;
  const given = answer === undefined || answer === null ? 'nothing' : `a ${typeof answer}`;
  throw new BrineError(`${source} returned ${given}. It must return an object such as { result, comment, changes }.`);
}

function sharedIn(runId: number, key: SharedKey<unknown>): unknown {
  const shared = sharedByRun.get(runId) ?? new Map<SharedKey<unknown>, unknown>();
  if (!sharedByRun.has(runId)) setTimeout(() => sharedByRun.delete(runId), SHARED_FOR_MS);
  sharedByRun.set(runId, shared);
  if (!shared.has(key)) shared.set(key, key.create());
  return shared.get(key);
}

/** Counts the active timers, sockets and child processes, apart from this process's own pipes. */
function activeResources(): number {
  return process.getActiveResourcesInfo().filter((kind) => kind !== 'PipeWrap' && kind !== 'TTYWrap').length;
}

const SERVICES = {
  async load(folder: string, file: string, kind: PluginKind): Promise<Record<string, Description>> {
    exported = await loadJavaScript(folder, file, kind);
    return Object.fromEntries(Object.entries(exported).map(([name, each]) => [name, describe(each)]));
  },

  ping(environment: NodeJS.ProcessEnv | null): void {
    if (!environment) return;
    for (const name of Object.keys(process.env)) {
      if (!Object.hasOwn(environment, name)) delete process.env[name];
    }
    Object.assign(process.env, environment);
  },

  /** Says whether the plug-in has left something running, for which the process must stay alive. */
  hasOwnWork: (): boolean => activeResources() > 0,

  async run(...call: Call): Promise<Value> {
    return toValue((await invoke(...call)) as Data);
  },

  async runState(runId: number, ...call: Call): Promise<StateResult | StatePlan> {
    const { step } = call[4] as StateContext;
    Object.assign(step, { shared: (key: SharedKey<unknown>) => sharedIn(runId, key) });
    const fullName = call[1];
    const answer = checkAnswer(await invoke(...call), `The state ${fullName}`) as StateResult | StatePlan;
    if (!('apply' in answer)) return answer;
    // A plan may be an instance of a class, whose methods would not be copied.
    return { ...answer, apply: async () => checkAnswer(await answer.apply(), `The 'apply' of ${fullName} ran, but`) };
  },

  async grain(name: string, core: Dict): Promise<Value> {
    return toValue(await (exported[name] as (core: Dict) => Data | Promise<Data>)(core));
  },

  checkSettings(given: Dict): void {
    checkFields((exported['beacon'] as Beacon).params, given);
  },

  async startBeacon(given: Dict, others: Dict, context: BeaconContext): Promise<Watcher> {
    const beacon = exported['beacon'] as Beacon;
    const watcher = await beacon.start({ ...checkFields(beacon.params, given), others }, context);
    async function poll(): Promise<void> {
      await watcher.poll?.();
    }
    async function close(): Promise<void> {
      await watcher.close?.();
    }
    return watcher.poll ? { poll, close } : { close };
  },
};

export function servePlugin(): void {
  const daemon = new DaemonLink(SERVICES);
  // Node raises this event for a rejected promise that nobody awaits too.
  process.on('uncaughtException', (error) => {
    try {
      daemon.send({ type: 'crash', reason: messageOf(error) });
    } finally {
      process.exit(1);
    }
  });
}
