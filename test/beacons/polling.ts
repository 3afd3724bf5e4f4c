import { onTestFinished } from 'vitest';
import type { BeaconContext } from '../../src/beacons/engine/beacon.ts';
import { beacons } from '../../src/beacons/index.ts';
import { without } from '../../src/data/values/without.ts';
import { checkFields } from '../../src/data/schema/types.ts';
import { type Dict, dict, type Fields, WholeFloat } from '../../src/data/values/value.ts';
import { LocalMinion, plain } from '../modules/minion.ts';

type Sent = [kind: 'alarm' | 'recovery', suffix: string, data: any]; // eslint-disable-line @typescript-eslint/no-explicit-any

const unwrap = (_: string, value: unknown): unknown => (value instanceof WholeFloat ? value.value : value);

/** Starts a beacon that is polled only when the test says so. `tick` gives the events of one poll. */
export async function polled(name: string, settings: Fields) {
  const minion = new LocalMinion('');
  const { beacon } = await beacons[name]!();
  const state = { now: 0, paused: false, problems: [] as string[], sent: [] as Sent[] };
  const send = (kind: Sent[0]) => (suffix: string, data: Dict) =>
    !state.paused && state.sent.push([kind, suffix, JSON.parse(JSON.stringify(plain(data), unwrap))]) > 0;
  const stopping = new AbortController();
  onTestFinished(() => stopping.abort());
  const context = {
    config: minion.config,
    log: minion.log,
    signal: stopping.signal,
    now: () => state.now,
    emit: send('alarm'),
    recover: send('recovery'),
    report: (problem) => void state.problems.push(problem),
  } as BeaconContext;
  const written = dict(settings);
  const others = without(written, Object.keys(beacon.params));
  const watcher = await beacon.start({ ...checkFields(beacon.params, written), others }, context);
  async function tick(): Promise<Sent[]> {
    await watcher.poll?.();
    // In these beacons it only waits for the checks under way.
    await watcher.close?.();
    return state.sent.splice(0);
  }
  return { state, watcher, tick };
}
