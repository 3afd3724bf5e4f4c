import { EventEmitter } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { defineBeacon } from '../../src/beacons/engine/beacon.ts';
import { Beacons } from '../../src/beacons/engine/engine.ts';
import { ArgumentError } from '../../src/data/errors/errors.ts';
import { integer } from '../../src/data/schema/types.ts';
import { dict } from '../../src/data/values/value.ts';
import type { Daemon } from '../../src/execution/context.ts';
import { LocalMinion } from '../modules/minion.ts';

/** A minion with one beacon, `dial`, which sends two events whose tags are `level` long. */
function start(): { minion: LocalMinion; beacons: Beacons; open: Set<number> } {
  const open = new Set<number>();
  const beacon = defineBeacon({
    doc: '',
    params: { level: integer },
    start({ level }, { emit }) {
      if (level < 0) throw new ArgumentError('too low');
      open.add(level);
      for (const letter of 'ab') emit(letter.repeat(level), dict());
      return { close: () => void open.delete(level) };
    },
  });
  const minion = new LocalMinion('', {}, ({ config, log }) => {
    const beacons = new Beacons({ config, log, emit() {}, index: { dial: async () => ({ beacon }) } });
    return { beacons, localEvents: new EventEmitter() } as unknown as Daemon;
  });
  const beacons = minion.context().daemon.beacons as Beacons;
  onTestFinished(() => beacons.stop());
  return { minion, beacons, open };
}

test('each function answers as Salt does, and leaves only the wanted watcher open', async () => {
  const { minion, open } = start();
  const at = (level: number | string): Parameters<LocalMinion['call']>[1] => ['dial', [{ level }]];
  for (const [fun, args, result, comment, watching] of [
    ['add', ['dail', []], false, "This minion has no beacon module named 'dail'.", []],
    ['add', at('x'), false, 'Not adding the beacon dial, because its settings are wrong', []],
    ['add', at(-1), false, 'too low', []],
    ['add', at(1), true, 'Added beacon: dial.', [1]],
    ['add', at(2), true, 'Beacon dial is already configured.', [1]],
    ['modify', at(-1), false, 'Not modifying', [1]],
    ['modify', at(2), true, 'Modified beacon: dial.', [2]],
    ['disable_beacon', ['dial'], true, 'Disabled beacon dial on minion.', []],
    ['enable_beacon', ['dial'], true, 'Enabled beacon dial on minion.', [2]],
    ['enable_beacon', ['other'], false, 'has no beacon named other', [2]],
    ['disable', [], true, 'Disabled beacons on minion.', []],
    ['enable', [], true, 'Enabled beacons on minion.', [2]],
    ['delete', ['dial'], true, 'Deleted beacon: dial.', []],
    ['add', at(3), true, 'Added', [3]],
    ['reset', [], true, 'Beacon configuration reset.', []],
  ] as const) {
    const answer = await minion.call(`beacons.${fun}`, [...(args ?? [])]);
    expect([answer, [...open]]).toMatchObject([{ result, comment: expect.stringContaining(comment) }, watching]);
  }
  expect(await minion.call('beacons.list_available')).toBe('beacons:\n- dial\n');
});

test("the pillar's beacons are not changed or saved, and none starts after the end", async () => {
  const { minion, beacons, open } = start();
  await beacons.follow(Promise.resolve(dict({ beacons: { dial: { level: 1 } } })));
  expect(await minion.call('beacons.delete', ['dial'])).toMatchObject({ result: false });
  await minion.call('beacons.save');
  expect([minion.read('minion.d/beacons.conf'), [...open]]).toEqual(['', [1]]);
  await beacons.stop();
  await beacons.follow(Promise.resolve(dict({ beacons: { dial: { level: 2 } } })));
  expect(open.size).toBe(0);
});

test('a tag that is too long is reported once', async () => {
  const { minion } = start();
  await minion.call('beacons.add', ['dial', { level: 5000 }]);
  expect(minion.logged).toEqual(["Beacon 'dial': an event was not sent: A tag may have at most 4096 bytes."]);
  const dial = { state: 'running', events: 0, error: expect.stringContaining('not sent') };
  expect(await minion.call('beacons.status')).toMatchObject({ dial });
});

test('each state plans, changes, and then has nothing to do', async () => {
  const { minion, open } = start();
  for (const [fun, args, watching] of [
    ['present', { level: 1 }, [1]],
    ['present', { level: 2, save: true }, [2]],
    ['disabled', {}, []],
    ['enabled', {}, [2]],
    ['absent', {}, []],
  ] as const) {
    const run = (test: boolean): Promise<unknown> => minion.state(`beacon.${fun}`, { name: 'dial', ...args }, { test });
    const before = [...open];
    expect([await run(true), [...open]]).toMatchObject([{ result: null }, before]);
    expect([await run(false), [...open]]).toMatchObject([{ result: true }, watching]);
    expect(await run(true)).toMatchObject({ result: true });
  }
  expect(minion.read('minion.d/beacons.conf')).toBe('beacons:\n  dial:\n  - level: 2\n');
  expect(await minion.state('beacon.present', { name: 'dial', level: -1 })).toMatchObject({ result: false });
});
