import { expect, onTestFinished, test } from 'vitest';
import { createEvent } from '../../../src/bus/events/event.ts';
import { Outbox } from '../../../src/bus/outbox/index.ts';
import { dict } from '../../../src/data/values/value.ts';
import { LocalMinion } from '../../modules/minion.ts';

test("noisy beacons leave room for other beacons, other tags and jobs' events, also after a restart", () => {
  const minion = new LocalMinion('outbox_max_bytes: 200000');
  const open = () => new Outbox(minion.path('outbox'), { ...minion.config, id: 'web1' }, minion.log);
  let outbox = open();
  onTestFinished(() => outbox.close());
  const add = (tag) => outbox.add(createEvent(tag, dict({ text: 'x'.repeat(100) })));
  function flood(tagOf) {
    const before = outbox.status.waiting;
    expect(() => {
      for (let n = 0; ; n++) add(tagOf(n));
    }).toThrow('The outbox is full for this beacon');
    return outbox.status.waiting - before;
  }
  expect(flood((n) => `salt/beacon/web1/inotify//tree/${Math.floor(n / 10)}`)).toBeGreaterThan(600);
  for (let n = 0; n < 3; n++) add('salt/beacon/web1/inotify//quiet');
  expect(flood(() => 'salt/beacon/web1/inotify//busy')).toBeGreaterThan(0);
  expect(flood((n) => `salt/beacon/web1/status/${n}`)).toBeGreaterThan(0);
  outbox.close();
  outbox = open();
  expect(flood(() => 'salt/beacon/web1/inotify//busy')).toBe(0);
  add('salt/beacon/web1/service/nginx');
  add('app/deployed');
});
