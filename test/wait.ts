import { setTimeout as sleep } from 'node:timers/promises';

type Nothing = false | null | undefined;

/** Asks until the answer is not false, null or undefined, and returns it. An error from `ask` ends the wait. */
export async function waitFor<T>(
  what: string,
  ask: () => T | Nothing | Promise<T | Nothing>,
  timeout = 30_000,
): Promise<T> {
  const deadline = performance.now() + timeout;
  for (;;) {
    const askedAt = performance.now();
    const answer = await ask();
    if (answer !== false && answer !== null && answer !== undefined) return answer;
    if (performance.now() > deadline) throw new Error(`Gave up waiting for ${what}`);
    // A costly question, such as a command, must leave the processor to the work that it waits for.
    const cost = performance.now() - askedAt;
    await sleep(Math.min(50 + 3 * cost, 500));
  }
}
