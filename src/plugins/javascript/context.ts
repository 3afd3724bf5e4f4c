// Fits the context of a module or a state to a plug-in, which runs in another process and may pass plain objects.
import { ArgumentError } from '../../data/errors/errors.ts';
import type { Arguments } from '../../data/schema/function.ts';
import { type Data, type Dict, isDict, isList, toValue } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';

/** Gives the pillar in force, or null if it is the one that it gave last. */
export type PillarIfChanged = () => Promise<Dict | null>;

function argumentsOf(name: string, givenArgs: Data, givenKwargs: Data): Arguments {
  const args = toValue(givenArgs ?? []);
  const kwargs = toValue(givenKwargs ?? {});
  if (!isList(args)) throw new ArgumentError(`The arguments for ${name} must be an array.`);
  if (!isDict(kwargs)) throw new ArgumentError(`The keyword arguments for ${name} must be an object or a Map.`);
  return { args, kwargs: new Map(Array.from(kwargs, ([key, value]) => [key, toValue(value)])) };
}

/** In the daemon: gives the same context, with calls that take plain objects for dicts. */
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

/** In the daemon: lets each version of the pillar travel once in a call. A refresh makes a new `Dict`. */
export function pillarChanges(context: MinionContext): PillarIfChanged {
  let sent: Dict | undefined;
  return async () => {
    const pillar = await context.pillar();
    if (pillar === sent) return null;
    sent = pillar;
    return pillar;
  };
}

/** In the plug-in's process: gives a `context.pillar` that keeps its copy until the pillar changes. */
export function keptPillar(ifChanged: PillarIfChanged): () => Promise<Dict> {
  let copy: Dict = new Map();
  let previous: Promise<unknown> = Promise.resolve();
  return () => {
    // The questions take turns, so that "unchanged" never arrives before the copy that it speaks of.
    const answer = previous.then(async () => {
      copy = (await ifChanged()) ?? copy;
      return copy;
    });
    previous = answer.catch(() => undefined);
    return answer;
  };
}
