import { expect, test } from 'vitest';
import { classifyLoad } from '../../src/beacons/load.ts';
import { advance, NOT_RAISED, classify } from '../../src/beacons/engine/threshold.ts';

// One reading a second, against a threshold of 90. A is an alarm, R a recovery.
test.each([
  [{}, [89, 90, 95, 89, 90], '.AA.A'],
  [{ onchangeonly: true }, [10, 90, 95, 89, 89, 90], '.A.R.A'],
  [{ clear_below: 80 }, [85, 90, 85, 90, 80, 79], '.A.A.R'],
  [{ clear_below: 80, onchangeonly: true }, [90, 85, 91, 79, 85, 90], 'A..R.A'],
  [{ duration: 2 }, [90, 90, 10, 90, 90, 90, 90, 10], '.....AAR'],
  [{ duration: 1, clear_below: 80 }, [90, 85, 90, 90], '...A'],
])('%j turns %j into %s', (given, levels, expected) => {
  const policy = { onchangeonly: false, duration: 0, clear_below: null, ...given };
  let state = NOT_RAISED;
  const timeline = levels.map((level, now) => {
    const step = advance(policy, state, classify(level, 90, policy.clear_below), now);
    state = step.state;
    return step.event?.charAt(0).toUpperCase() ?? '.';
  });
  expect(timeline.join('')).toBe(expected);
});

test('a load is bad only outside its range', () => {
  expect([0.4, 0.5, 2, 2.1].map((load) => classifyLoad(load, [0.5, 2], 1))).toEqual(['bad', 'good', 'between', 'bad']);
});
