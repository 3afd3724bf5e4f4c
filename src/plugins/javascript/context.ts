// Adapts the context of a module or a state to a plug-in, which runs in another process and may pass plain objects.
import { Mutex } from 'async-mutex';
import { ArgumentError } from '../../data/errors/errors.ts';
import type { Arguments } from '../../data/schema/function.ts';
import { type Data, type Dict, isDict, isList, toValue } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';

/** Gives the current pillar, or null if that has not changed since the last call. */
export type PillarIfChanged = () => Promise<Dict | null>;

function argumentsOf(name: string, givenArgs: Data, givenKwargs: Data): Arguments {
  const args = toValue(givenArgs ?? []);
  const kwargs = toValue(givenKwargs ?? {});
  if (!isList(args)) throw new ArgumentError(`The arguments for ${name} must be an array.`);
  if (!isDict(kwargs)) throw new ArgumentError(`The keyword arguments for ${name} must be an object or a Map.`);
  return { args, kwargs: new Map(Array.from(kwargs, ([key, value]) => [key, toValue(value)])) };
}

/** Runs in the daemon. It gives the same context, but with calls that accept plain objects in place of dicts. */
export function acceptingObjects(context: MinionContext): MinionContext {
  const calls: Pick<MinionContext, 'call' | 'attempt' | 'derive'> = {
    async call(name, givenArgs, givenKwargs) {
      const { args, kwargs } = argumentsOf(name, givenArgs, givenKwargs);
      return context.call(name, args, kwargs);
    },
    attempt: async (name, given) => context.attempt(name, argumentsOf(name, given.args, given.kwargs)),
    derive: (changes) => acceptingObjects(context.derive(changes)),
  };
  // Spreading would run the context's getters.
  const properties = { ...Object.getOwnPropertyDescriptors(context), ...Object.getOwnPropertyDescriptors(calls) };
  return Object.create(Object.getPrototypeOf(context) as object, properties) as MinionContext;
}

/** Runs in the daemon. It sends each version of the pillar only once in a call. A refresh always makes a new `Dict`. */
export function pillarChanges(context: MinionContext): PillarIfChanged {
  let sent: Dict | undefined;
  return async () => {
    const pillar = await context.pillar();
    if (pillar === sent) return null;
    sent = pillar;
    return pillar;
  };
}

/** Runs in the plug-in's process. It gives a `context.pillar` that keeps its copy until the pillar changes. */
export function cachedPillar(ifChanged: PillarIfChanged): () => Promise<Dict> {
  let copy: Dict = new Map();
  // Requests run one at a time, so that "unchanged" never arrives before the copy to which it refers.
  const lock = new Mutex();
  return () =>
    lock.runExclusive(async () => {
      copy = (await ifChanged()) ?? copy;
      return copy;
    });
}
