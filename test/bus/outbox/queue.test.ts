import { expect, test } from 'vitest';
import { Queue } from '../../../src/bus/outbox/queue.ts';

/** The names of what leaves in the next round. A name in capitals is large, and one that starts with r is a return. */
function nextRound(names: string, causes = {}) {
  const queue = new Queue();
  for (const id of names.split(' '))
    queue.put({ id, jid: /^r/i.test(id) ? '1' : undefined, cause: causes[id] ? { id: causes[id] } : null });
  const messageBytes = ({ id }) => (/^[A-Z]/.test(id) ? undefined : 1);
  const { entries, upload } = queue.nextRound({ bytes: 3, count: 10, messageBytes, hasFailed: ({ id }) => id === 'F' });
  return [...entries, upload ?? []]
    .flat()
    .map(({ id }) => id)
    .join(' ');
}

test.each([
  ['all that fits leaves in order', 'a r1 b', 'a r1 b'],
  ['a return goes ahead of a backlog', 'a b c d r1', 'r1 a b c'],
  ['no event overtakes a large event, and a return does', 'a B c r1', 'r1 a B'],
  ['a large return holds up nothing', 'R1 a r2', 'a r2 R1'],
  ['nor does a large event that the bus has failed', 'F a', 'a F'],
])('%s', (_, waiting, leaving) => {
  expect(nextRound(waiting)).toBe(leaving);
});

test('a return stays behind the events of its own job', () => {
  expect(nextRound('a b c d r1 r2', { d: 'job1', r1: 'job1', r2: 'job2' })).toBe('r2 a b c');
});
