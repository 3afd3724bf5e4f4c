import { expect, test } from 'vitest';
import { KeyedMutex } from '../../../src/data/time/keyed-mutex.ts';
import { Backoff, retry } from '../../../src/data/time/retry.ts';

/** A step that throws or gives each of the outcomes in turn. */
function stepOf(...outcomes) {
  return async () => {
    const outcome = outcomes.shift();
    if (outcome instanceof Error) throw outcome;
    return outcome;
  };
}

test('each error is reported with its attempt and its wait, until a result comes', async () => {
  const seen = [];
  const backoff = new Backoff(1, 3);
  const step = stepOf(new Error('a'), new TypeError('b'), new Error('c'), 'done');
  const onRetry = (error, attempt, waitMs) => seen.push([error.message, attempt, waitMs]);
  expect(await retry(step, { waitMs: () => backoff.next(), onRetry })).toBe('done');
  expect(seen).toEqual([
    ['a', 1, 1],
    ['b', 2, 2],
    ['c', 3, 3],
  ]);
  backoff.reset();
  expect(backoff.next()).toBe(1);
});

test('the last attempt gives its error or its result', async () => {
  await expect(retry(stepOf(new Error('a'), new Error('b'), 3), { waitMs: 0, attempts: 2 })).rejects.toThrow('b');
  expect(await retry(stepOf(1, 2, 3), { waitMs: 0, attempts: 2, until: (result) => result === 3 })).toBe(2);
});

test('an error that cannot be overcome ends the retries', async () => {
  const isRetryable = (error) => error.message === 'passing';
  const step = stepOf(new Error('passing'), new Error('final'), 'never');
  await expect(retry(step, { waitMs: 0, isRetryable })).rejects.toThrow('final');
});

test('an abort ends the wait, and a success that comes after it still counts', async () => {
  const waiting = new AbortController();
  const options = { waitMs: 3_600_000, signal: waiting.signal, onRetry: () => setImmediate(() => waiting.abort()) };
  expect(await retry(stepOf(new Error('a'), 'never'), options)).toBeUndefined();

  const working = new AbortController();
  async function store() {
    working.abort();
    return 'stored';
  }
  expect(await retry(store, { waitMs: 0, signal: working.signal })).toBe('stored');
});

test('work for one key takes turns, also after a failure, and holds up no other key', async () => {
  const mutex = new KeyedMutex();
  const done = [];
  let fail;
  const first = mutex.runExclusive('a', () => new Promise((_, reject) => (fail = reject)));
  const second = mutex.runExclusive('a', () => done.push('second'));
  await mutex.runExclusive('b', () => done.push('other'));
  expect(done).toEqual(['other']);
  fail(new Error('first'));
  await expect(first).rejects.toThrow('first');
  await Promise.all([second, mutex.runExclusive('a', () => done.push('third'))]);
  expect(done).toEqual(['other', 'second', 'third']);
});
