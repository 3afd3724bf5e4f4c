// The sensors beacon fires when a part of the machine is too hot.
import { ArgumentError, messageOf } from '../data/errors/errors.ts';
import { type Checked, checkFields, either, mapping, number, optional } from '../data/schema/types.ts';
import { type Dict, dict, float, isDict } from '../data/values/value.ts';
import { readTemperatures } from '../system/information/index.ts';
import { type BeaconContext, defineBeacon } from './engine/beacon.ts';
import { unknownKeys } from './engine/settings.ts';
import { Alarm, checkClearLevel, classify, TIMING } from './engine/threshold.ts';

const SENSORS = ['cpu', 'socket', 'chipset'] as const;
const POLICY = { ...TIMING, clear_below: optional(number) };
const LIMIT = { celsius: number, ...POLICY };
const sensorSetting = optional(either(number, mapping));

/** Where it finds no sensor the library starts programs to look further, so it is asked less often. */
const SEARCH_EVERY_SECONDS = 60;

function limitOf(
  sensor: string,
  written: number | Dict,
  shared: Checked<typeof POLICY>,
  context: BeaconContext,
): Checked<typeof LIMIT> {
  try {
    const own = isDict(written) ? written : dict({ celsius: written });
    for (const problem of unknownKeys(own, Object.keys(LIMIT))) context.report(`${sensor}: ${problem}`);
    const limit = checkFields(LIMIT, new Map([...dict(shared), ...own]));
    checkClearLevel(limit.celsius, limit.clear_below);
    return limit;
  } catch (error) {
    throw new ArgumentError(`${sensor}: ${messageOf(error)}`);
  }
}

export const beacon = defineBeacon({
  doc: 'Fire when the temperature of `cpu`, `socket` or `chipset` reaches a number of degrees Celsius.',
  params: { cpu: sensorSetting, socket: sensorSetting, chipset: sensorSetting, ...POLICY },
  start(settings, context) {
    const { onchangeonly, duration, clear_below } = settings;
    const watched = SENSORS.flatMap((sensor) => {
      const written = settings[sensor];
      if (written === null) return [];
      const limit = limitOf(sensor, written, { onchangeonly, duration, clear_below }, context);
      return [{ sensor, limit, alarm: new Alarm(limit, context) }];
    });
    if (watched.length === 0)
      throw new ArgumentError(`it needs a temperature for one of ${SENSORS.join(', ')}, such as "- cpu: 85"`);
    let nextSearch = -Infinity;
    return {
      async poll() {
        if (context.now() < nextSearch) return;
        const temperatures = await readTemperatures(context.signal);
        if (temperatures.size === 0) {
          nextSearch = context.now() + SEARCH_EVERY_SECONDS;
          context.report('this machine has no temperature sensor that can be read');
          return;
        }
        for (const { sensor, limit, alarm } of watched) {
          const celsius = temperatures.get(sensor);
          if (celsius === undefined) {
            context.report(`this machine has no sensor '${sensor}'. It has: ${[...temperatures.keys()].join(', ')}`);
            continue;
          }
          const verdict = classify(celsius, limit.celsius, limit.clear_below);
          alarm.observe(verdict, dict({ sensor, temperature: float(celsius) }), sensor);
        }
      },
    };
  },
});
