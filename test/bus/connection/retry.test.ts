import { expect, test } from 'vitest';
import { createEvent } from '../../../src/bus/events/event.ts';
import { publishWithRetry } from '../../../src/bus/connection/retry.ts';

const log = { warning() {} };

test('an event of the master is sent again, under the same id, until the bus confirms it or the master stops', async () => {
  const [event, stop, sent] = [createEvent('a', new Map()), new AbortController(), []];
  const flaky = { publish: async ({ id }) => (sent.push(id) < 3 ? Promise.reject(new Error('503')) : 7) };
  await publishWithRetry(flaky, event, log, stop.signal);
  expect(sent).toEqual([event.id, event.id, event.id]);
  const dead = { publish: () => (stop.abort(), Promise.reject(new Error('TIMEOUT'))) };
  await expect(publishWithRetry(dead, event, log, stop.signal)).rejects.toThrow('was interrupted');
});
