import { expect, onTestFinished, test } from 'vitest';
import { Muting } from '../../src/beacons/watchdog/muting.ts';
import { waitFor } from '../wait.ts';
import { watch } from './watching.ts';

const watchdog =
  (options, more = {}, below = '') =>
  (folder) => ({ watchdog: { directories: { [folder + below]: options }, ...more } });

test.each([
  ['the kernel', {}],
  ['polling', { polling: true, polling_interval: 0.05 }],
])('each type of change is seen through %s', async (_, more) => {
  const { step, events, folder } = await watch(watchdog({}, more), {
    'w/old': 'x',
    'w/d/': '',
    new: 'longer',
    full: 'x',
  });
  expect(await step(': > d/below; : > a', 2)).toEqual(['created ./a', 'modified .']);
  expect(await step('echo more >> old', 1)).toEqual(['modified ./old']);
  await step('mv old moved', 0);
  await waitFor('the move', () => events.length >= 2);
  expect(events.splice(0)[0]).toEqual({
    tag: expect.stringMatching(/^salt\/beacon\/[^/]+\/watchdog\/watchdog$/),
    id: expect.any(String),
    change: 'moved',
    path: `${folder}/old`,
    dest_path: `${folder}/moved`,
  });
  expect(await step('mv ../new a', 2)).toEqual(['modified ./a', 'modified .']);
  expect(await step('mv ../full b', 3)).toEqual(['created ./b', 'modified ./b', 'modified .']);
  expect(await step('rm a', 2)).toEqual(['deleted ./a', 'modified .']);
});

test('a mask picks the changes, in a folder that appears later, and a wrong one spares the rest', async () => {
  const { step, minion } = await watch(watchdog({ mask: ['create', 'crate'] }, {}, '/later'));
  expect(await step('mkdir later', 1)).toEqual(['created ./later']);
  expect(await step('mkdir later/d', 1)).toEqual(['created ./later/d']);
  expect(await step('mv later old; mkdir later; : > later/a', 1)).toEqual(['created ./later/a']);
  expect(await step(': > old/b; : > later/c', 1)).toEqual(['created ./later/c']);
  expect(minion.logged).toEqual([expect.stringContaining("there is no mask 'crate'")]);
});

test("a polled folder's look after a state run is muted too", async () => {
  const context = { isPaused: () => true, now: () => 10 };
  const muting = new Muting(context);
  onTestFinished(() => muting.close());
  await waitFor('the run to be noticed', () => muting.wasPausedWithin(0));
  Object.assign(context, { isPaused: () => false, now: () => 14 });
  expect([muting.wasPausedWithin(5), muting.wasPausedWithin(3)]).toEqual([true, false]);
});
