// Declares the exports of a JavaScript plug-in in the daemon. The declarations only forward calls: the plug-in's code,
// including that of its parameter types, runs in its own process.
import path from 'node:path';
import type { Beacon, Watcher } from '../../beacons/engine/beacon.ts';
import { messageOf } from '../../data/errors/errors.ts';
import type { Declaration, Extra } from '../../data/schema/function.ts';
import type { Shape, Type } from '../../data/schema/types.ts';
import { deadline } from '../../data/time/clock.ts';
import type { Dict, Value } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';
import type { StatePlan, StateResult, Step } from '../../highstate/state.ts';
import { byReference } from './connection.ts';
import { acceptingObjects, pillarChanges } from './context.ts';
import { LOAD_SECONDS, type PluginFile, PluginProcess } from './process.ts';
import type { Description } from './protocol.ts';

const CLOSE_MS = 5000;
const MAX_DESCRIBED = 1000;

/** The exports of each file, by its path. They cannot go stale, because a file's folder is named by its content. */
const described = new Map<string, Record<string, Description>>();
/** The id of each state run. A run is recognised by its list of states. */
const runIds = new WeakMap<object, number>();
let lastRunId = 0;

/** Marks an argument that was given explicitly, although it equals its parameter's default. */
class Given {
  readonly value: Value;

  constructor(value: Value) {
    this.value = value;
  }
}

/** Gives parameter types that accept any value, because the real types check it in the plug-in's process. */
function shapeOf({ params }: Description): Shape {
  const typeOf = (type: Description['params'][string]): Type<unknown> => ({
    ...type,
    convert: (value) => (type.fallback && Object.is(value, type.fallback.value) ? new Given(value) : value),
  });
  return Object.fromEntries(Object.entries(params).map(([name, type]) => [name, typeOf(type)]));
}

/** Gives the arguments that the caller passed, without the defaults that binding filled in. */
function givenOf({ params }: Description, bound: Record<string, unknown>): Dict {
  const given: Dict = new Map();
  for (const [name, { fallback }] of Object.entries(params)) {
    const value = bound[name];
    if (value instanceof Given) given.set(name, value.value);
    else if (!fallback || !Object.is(value, fallback.value)) given.set(name, value as Value);
  }
  return given;
}

function runIdOf({ chunks }: Step): number {
  if (!runIds.has(chunks)) {
    lastRunId++;
    runIds.set(chunks, lastRunId);
  }
  return runIds.get(chunks) ?? 0;
}

function remember({ folder, file }: PluginFile, exports: Record<string, Description>): Record<string, Description> {
  if (described.size >= MAX_DESCRIBED) described.clear();
  described.set(path.join(folder, file), exports);
  return exports;
}

/** Loads the file in a process that ends at once. Rejects with the reason if it is not a valid plug-in. */
export async function inspectJavaScript(plugin: PluginFile, signal: AbortSignal): Promise<void> {
  if (described.has(path.join(plugin.folder, plugin.file))) return;
  const helper = new PluginProcess(plugin);
  try {
    remember(plugin, await helper.during(() => helper.loaded, signal));
  } finally {
    helper.dismiss();
  }
}

/** Yields the functions of a grains file. Their process ends when the caller has gone through them. */
export async function* javaScriptGrains(
  plugin: PluginFile,
  core: Dict,
  signal: AbortSignal,
): AsyncGenerator<() => Promise<Value>> {
  let helper = new PluginProcess(plugin);
  async function ask(name: string): Promise<Value> {
    if (helper.ended.aborted) helper = new PluginProcess(plugin);
    await helper.during(() => helper.loaded, signal);
    const timer = setTimeout(() => helper.kill(`'${name}' took over ${LOAD_SECONDS} seconds`), LOAD_SECONDS * 1000);
    return helper.call<Value>('grain', [name, core], signal).finally(() => clearTimeout(timer));
  }
  try {
    for (const name of Object.keys(await helper.during(() => helper.loaded, signal))) yield () => ask(name);
  } finally {
    helper.dismiss();
  }
}

/** Gives the declarations of a file of modules, states or runners, or the `beacon` of a beacon's file. */
export async function declareJavaScript<D>(plugin: PluginFile, module: string): Promise<Record<string, D>> {
  let exports = described.get(path.join(plugin.folder, plugin.file));
  if (!exports) {
    const helper = await PluginProcess.for(plugin);
    exports = remember(plugin, await helper.loaded);
  }
  const declarations = Object.entries(exports).map(([name, description]) => [
    name,
    plugin.kind === 'beacons' ? beaconOf(plugin, description) : functionOf(plugin, module, name, description),
  ]);
  return Object.fromEntries(declarations) as Record<string, D>;
}

/** Gives the context as the plug-in gets it, and the source of its pillar. A runner has no pillar. */
function contextArguments({ kind }: PluginFile, context: object): unknown[] {
  if (kind === 'runners') return [byReference(context), null];
  return [byReference(acceptingObjects(context as MinionContext)), pillarChanges(context as MinionContext)];
}

function functionOf(
  plugin: PluginFile,
  module: string,
  name: string,
  description: Description,
): Declaration<{ signal: AbortSignal; step?: Step }, Shape, unknown> {
  return {
    doc: '',
    ...description.fields,
    params: shapeOf(description),
    async run(bound, context) {
      const { signal, step } = context;
      const extra: Extra = { rest: bound.rest, keywords: bound.keywords };
      const args = [
        name,
        `${module}.${name}`,
        givenOf(description, bound),
        extra,
        ...contextArguments(plugin, context),
      ];
      const helper = await PluginProcess.for(plugin, signal);
      if (plugin.kind !== 'states' || !step) return helper.call('run', args, signal);
      const answer = await helper.call<StateResult | StatePlan>(
        'runState',
        [runIdOf(byReference(step)), ...args],
        signal,
      );
      if (!('apply' in answer)) return answer;
      return { ...answer, apply: () => helper.during(() => answer.apply(), signal) };
    },
  };
}

function beaconOf(plugin: PluginFile, description: Description): Beacon {
  return {
    doc: '',
    ...description.fields,
    params: shapeOf(description),
    async check(settings) {
      const helper = await PluginProcess.for(plugin);
      await helper.call('checkSettings', [givenOf(description, settings)], AbortSignal.timeout(LOAD_SECONDS * 1000));
    },
    async start(settings, context) {
      const { signal } = context;
      const helper = await PluginProcess.for(plugin, signal);
      const args = [givenOf(description, settings), settings.others, byReference(context)];
      const watcher = await helper.call<Watcher>('startBeacon', args, signal);
      const release = helper.hold();
      return {
        lost: helper.ended,
        poll: watcher.poll && (() => helper.during(() => watcher.poll?.(), signal)),
        async close() {
          const limit = deadline(CLOSE_MS);
          try {
            if (!helper.ended.aborted) await helper.during(() => watcher.close?.(), limit.signal);
          } catch (error) {
            context.report(`it did not close: ${messageOf(error)}`);
          } finally {
            limit.release();
            release();
          }
        },
      };
    },
  };
}
