import { expect, test } from 'vitest';
import { INTERRUPTED, interruptFairly } from '../../../src/data/time/watchdog.ts';

test('work that is kept from the processor is not taken for slow', () => {
  const sleep = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 15);
  expect(interruptFairly(10, sleep)).toBe('timed-out');
});

test('work that uses the processor without end is stopped', () => {
  const spin = () => {
    for (;;);
  };
  expect(interruptFairly(10, spin)).toBe(INTERRUPTED);
});
