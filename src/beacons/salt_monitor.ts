// The salt_monitor beacon calls execution functions at each interval, and fires for each answer that is true.
import { ArgumentError, BrineError, messageOf, UnknownFunctionError, UnreachableError } from '../data/errors/errors.ts';
import { bind } from '../data/schema/function.ts';
import {
  anything,
  check,
  checkFields,
  either,
  listOf,
  mapping,
  oneOrMany,
  optional,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { pause } from '../data/time/clock.ts';
import { str } from '../data/values/repr.ts';
import { deepCopy, type Dict, dict, isTruthy, type Value } from '../data/values/value.ts';
import type { MinionContext } from '../execution/context.ts';
import { type BeaconContext, defineBeacon, type Watcher } from './engine/beacon.ts';
import { isFunctionName, unknownKeys } from './engine/settings.ts';

const ARGUMENTS = { args: withDefault(listOf(anything), []), kwargs: withDefault(oneOrMany(mapping), []) };
const RETRY_MS = 1000;

interface Call {
  readonly fun: string;
  readonly args: Value[];
  readonly kwargs: Dict;
}

function callOf(fun: string, written: Value): Call {
  try {
    const settings = check(withDefault(mapping, dict()), written, fun);
    const stray = Array.from(settings.keys(), str).find((key) => !Object.hasOwn(ARGUMENTS, key));
    if (stray !== undefined) throw new ArgumentError(`it takes 'args' and 'kwargs', and not '${stray}'`);
    const { args, kwargs } = checkFields(ARGUMENTS, settings);
    return { fun, args, kwargs: new Map(kwargs.flatMap((part) => [...part])) };
  } catch (error) {
    throw new ArgumentError(`${fun}: ${messageOf(error)}`);
  }
}

function callsIn(entry: string | Dict): Call[] {
  if (typeof entry === 'string') return [callOf(entry, null)];
  return Array.from(entry, ([fun, written]) => callOf(str(fun), written));
}

/** The engine starts a refused beacon again when the plug-ins change, so a function that is synced later is found. */
async function checkCall(call: Call, minion: MinionContext): Promise<void> {
  try {
    bind(call.fun, await minion.functions.get(call.fun), call);
  } catch (error) {
    throw error instanceof UnknownFunctionError ? new ArgumentError(error.message) : error;
  }
}

function eventData({ fun, args, kwargs }: Call, ret: Value): Dict {
  return dict({
    salt_fun: fun,
    ret,
    args: args.length > 0 ? args : undefined,
    kwargs: kwargs.size > 0 ? kwargs : undefined,
  });
}

function monitor(calls: Call[], firesAlways: boolean, context: BeaconContext, minion: MinionContext): Watcher {
  /** Makes the calls in turn, and gives those that failed because the master is away. */
  async function callEach(due: Call[]): Promise<Call[]> {
    const unreached: Call[] = [];
    for (const call of due) {
      if (context.signal.aborted) break;
      try {
        // A function may change the lists and mappings that it is given.
        const ret = await minion.call(call.fun, deepCopy(call.args), deepCopy(call.kwargs));
        if (firesAlways || isTruthy(ret)) context.emit('', eventData(call, ret));
      } catch (error) {
        if (error instanceof UnreachableError) unreached.push(call);
        if (!context.signal.aborted) context.report(`${call.fun}: ${messageOf(error)}`);
      }
    }
    return unreached;
  }

  // Beacons start before the minion has connected, and the next interval may be hours away.
  async function retryUnreached(unreached: Call[], signal: AbortSignal): Promise<void> {
    let waiting = unreached;
    while (waiting.length > 0) {
      await pause(RETRY_MS, signal);
      if (signal.aborted) return;
      waiting = await callEach(waiting);
    }
  }

  let retries: { stopping: AbortController; ended: Promise<void> } | undefined;
  async function stopRetries(): Promise<void> {
    retries?.stopping.abort();
    await retries?.ended;
  }

  return {
    async poll() {
      await stopRetries();
      const unreached = await callEach(calls);
      const stopping = new AbortController();
      retries = { stopping, ended: retryUnreached(unreached, stopping.signal) };
    },
    close: stopRetries,
  };
}

export const beacon = defineBeacon({
  doc: 'Call the functions of `salt_fun` one after another, and fire for each that returns a true value.',
  params: { salt_fun: optional(either(text, oneOrMany(either(text, mapping)))) },
  others: "A function's name, as Salt's documentation writes it: beside `salt_fun`, and not under it.",
  async start({ salt_fun, others }, context, minion) {
    if (!minion) throw new BrineError('it needs a running minion');
    const beside = new Map([...others].filter(([key]) => isFunctionName(key)));
    const known = ['salt_fun', 'interval', ...Array.from(beside.keys(), str)];
    for (const problem of unknownKeys(others, known)) context.report(problem);
    const calls = [salt_fun ?? [], beside].flat().flatMap(callsIn);
    if (calls.length === 0) throw new ArgumentError('it needs a function, such as "- salt_fun: [test.ping]"');
    for (const call of calls) await checkCall(call, minion);
    // As in Salt, a function that is given alone, and not in a list, fires whatever it returns.
    const firesAlways = typeof salt_fun === 'string';
    return monitor(calls, firesAlways, context, minion);
  },
});
