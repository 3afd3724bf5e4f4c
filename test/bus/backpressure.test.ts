import { expect, test } from 'vitest';
import { connectLocally, readCredentials } from '../../src/bus/auth/credentials.ts';
import { createEvent } from '../../src/bus/events/event.ts';
import { EventLog } from '../../src/bus/events/event-log.ts';
import { loadMasterConfig } from '../../src/config/master.ts';
import { dict } from '../../src/data/values/value.ts';
import { startFleet } from '../fleet/fleet.ts';

test('a reader that pauses is sent only a little ahead, and then gets every event in order', async ({
  onTestFinished,
}) => {
  const fleet = await startFleet({ minions: [] });
  const config = loadMasterConfig(fleet.path('master/etc/salt'), () => {});
  const connection = await connectLocally(config, readCredentials(config), 'master');
  onTestFinished(() => connection.close());
  const log = new EventLog(connection);
  const tags = Array.from({ length: 2000 }, (_, n) => `salt/many/${n}`);
  for (let n = 0; n < tags.length; n += 200)
    await Promise.all(tags.slice(n, n + 200).map((tag) => log.publish(createEvent(tag, dict()))));

  const before = connection.nats.stats().inMsgs;
  const reading = log.read({ from: { seq: 1 }, tags: ['salt/many/*'] });
  const seen = [(await reading.next()).value.tag];
  await fleet.events.sync();
  expect(connection.nats.stats().inMsgs - before).toBeLessThan(600);
  for await (const { tag } of reading) seen.push(tag);
  expect(seen).toEqual(tags);
});
