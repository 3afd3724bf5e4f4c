// The load beacon fires when one of the machine's load averages is outside its range.
import { ArgumentError } from '../data/errors/errors.ts';
import { flag, listOf, number, optional, record, refine } from '../data/schema/types.ts';
import { dict, float } from '../data/values/value.ts';
import { loadAverages } from '../system/proc.ts';
import { defineBeacon } from './engine/beacon.ts';
import { advance, type AlarmVerdict, checkClearLevel, NOT_RAISED, TIMING } from './engine/threshold.ts';

const WINDOWS = ['1m', '5m', '15m'] as const;
const range = optional(refine(listOf(number), 'a list of two numbers', (bounds) => bounds.length === 2));
const level = optional(number);

/** Unlike a percentage, a load on the bound itself is within the range. */
export function classifyLoad(
  load: number,
  [low = 0, high = 0]: readonly number[],
  clearBelow: number | null,
): AlarmVerdict {
  if (load < low || load > high) return 'bad';
  return clearBelow === null || load < clearBelow ? 'good' : 'between';
}

export const beacon = defineBeacon({
  doc: 'Fire when a load average is outside its range.',
  params: {
    averages: {
      ...record({ '1m': range, '5m': range, '15m': range }),
      expects: 'a mapping of 1m, 5m or 15m to a list of the lowest and the highest load',
    },
    clear_below: optional(record({ '1m': level, '5m': level, '15m': level })),
    emitatstartup: flag(true),
    ...TIMING,
  },
  start(settings, context) {
    let windows = WINDOWS.flatMap((name, index) => {
      const bounds = settings.averages[name];
      const clearBelow = settings.clear_below?.[name] ?? null;
      if (bounds === null) return [];
      checkClearLevel(Math.max(...bounds), clearBelow);
      return [{ index, bounds, clearBelow, state: NOT_RAISED }];
    });
    if (windows.length === 0) throw new ArgumentError("'averages' must hold 1m, 5m or 15m");
    let isSilent = settings.onchangeonly && !settings.emitatstartup;
    return {
      async poll() {
        const loads = await loadAverages();
        const next = windows.map((window) => {
          const verdict = classifyLoad(loads[window.index] ?? 0, window.bounds, window.clearBelow);
          const state = isSilent ? { raised: verdict === 'bad' } : window.state;
          return { ...window, event: undefined, ...advance(settings, state, verdict, context.now()) };
        });
        isSilent = false;
        const data = dict({ '1m': float(loads[0]), '5m': float(loads[1]), '15m': float(loads[2]) });
        const isOver = next.some(({ event }) => event === 'recovery') && !next.some(({ state }) => state.raised);
        let isSettled = true;
        if (next.some(({ event }) => event === 'alarm')) isSettled = context.emit('', data);
        else if (isOver) isSettled = context.recover('', data);
        // If the event could not be sent, the old states are kept, so that the next poll decides again.
        if (isSettled) windows = next;
      },
    };
  },
});
