// The http and port beacons share this code. It runs named checks under a time limit, and fires when one fails.
import { ArgumentError, codeOf, messageOf } from '../../data/errors/errors.ts';
import {
  check,
  type Checked,
  checkFields,
  mapping,
  refine,
  seconds,
  type Shape,
  withDefault,
} from '../../data/schema/types.ts';
import { deadline } from '../../data/time/clock.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, type Fields } from '../../data/values/value.ts';
import type { BeaconContext, Watcher } from './beacon.ts';
import { ConcurrentChecks } from './concurrent-checks.ts';
import { unknownKeys } from './settings.ts';
import { Alarm, TIMING } from './threshold.ts';

const timeout = refine(seconds, 'a number of seconds above 0', (value) => value > 0);
/** These settings may be given for the whole beacon, or for one check. */
const SHARED = { ...TIMING, timeout: withDefault(timeout, 5) };
export const HEALTH = { checks: mapping, ...SHARED };

export interface Probe {
  /** The fields that every event of this check carries. */
  readonly fields: Fields;
  /** Runs the check once. It has failed if it throws, or if the result has an `error`. */
  run(signal: AbortSignal): Promise<Fields & { error?: string }>;
}

async function attempt(probe: Probe, limit: number, stopped: AbortSignal): ReturnType<Probe['run']> {
  const { signal, release } = deadline(limit * 1000, stopped);
  try {
    return await probe.run(signal);
  } catch (error) {
    // When every address of a name fails, Node's error has a code and no message.
    return { error: signal.aborted ? `No answer within ${limit} s` : messageOf(error) || (codeOf(error) ?? 'Failed') };
  } finally {
    release();
  }
}

export function watchHealth<S extends Shape>(
  { checks, onchangeonly, duration, timeout }: Checked<typeof HEALTH>,
  shape: S,
  probeOf: (settings: Checked<S>) => Probe,
  context: BeaconContext,
): Watcher {
  function prepare(name: string, own: Dict): () => Promise<void> {
    const known = Object.keys({ ...shape, ...SHARED });
    for (const problem of unknownKeys(own, known)) context.report(`${name}: ${problem}`);
    const policy = checkFields(SHARED, new Map([...dict({ onchangeonly, duration, timeout }), ...own]));
    const probe = probeOf(checkFields(shape, own));
    const alarm = new Alarm(policy, context);
    return async () => {
      const { error = null, ...found } = await attempt(probe, policy.timeout, context.signal);
      const data = dict({ name, ...probe.fields, ...found, healthy: error === null, error });
      if (!context.signal.aborted) alarm.observe(error === null ? 'good' : 'bad', data, name);
    };
  }

  const prepared = Array.from(checks, ([key, written]) => {
    const name = str(key);
    try {
      return { name, run: prepare(name, check(mapping, written, name)) };
    } catch (error) {
      throw new ArgumentError(`under 'checks', ${name}: ${messageOf(error)}`);
    }
  });
  const running = new ConcurrentChecks(context);
  return {
    poll: () => prepared.forEach(({ name, run }) => running.start(name, run)),
    close: () => running.settled(),
  };
}
