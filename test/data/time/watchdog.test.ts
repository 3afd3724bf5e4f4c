import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { INTERRUPTED, interruptFairly } from '../../../src/data/time/watchdog.ts';
import { waitFor } from '../../wait.ts';

test('work that is kept from the processor is not taken for slow', async () => {
  // The time of Node's other threads counts too, and they may still be compiling or collecting for earlier tests.
  await waitFor('this process to rest', async () => {
    const before = process.cpuUsage();
    await setTimeout(20);
    const { user, system } = process.cpuUsage(before);
    return user + system < 2000;
  });
  const sleep = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 15);
  expect(interruptFairly(10, sleep)).toBe('timed-out');
});

test('work that uses the processor without end is stopped', () => {
  const spin = () => {
    for (;;);
  };
  expect(interruptFairly(10, spin)).toBe(INTERRUPTED);
});
