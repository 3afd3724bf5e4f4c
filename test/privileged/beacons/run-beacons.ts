// Runs the beacons given as JSON, and prints each event and problem as a line of JSON.
import { Beacons } from '../../../src/beacons/engine/engine.ts';
import { loadMinionConfig } from '../../../src/config/minion.ts';
import { plainLog } from '../../../src/data/log.ts';
import { dict, WholeFloat } from '../../../src/data/values/value.ts';

const [folder = '', settings = ''] = process.argv.slice(2);
const plain = (_: string, value: unknown): unknown =>
  value instanceof Map ? Object.fromEntries(value) : value instanceof WholeFloat ? value.value : value;
const print = (tag: string, data: unknown): void => console.log(JSON.stringify([tag, data], plain));
const log = plainLog({ error: (problem: string) => print('problem', problem) });
const beacons = new Beacons({ config: loadMinionConfig(folder, console.error), log, emit: print });
await beacons.configure(dict(JSON.parse(settings)));
