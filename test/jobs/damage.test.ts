// The outbox and the record of jobs, after damage at any byte.
import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { createEvent } from '../../src/bus/events/event.ts';
import { decodeEntry, upgradeEntry } from '../../src/bus/outbox/entry.ts';
import { Outbox } from '../../src/bus/outbox/index.ts';
import { plainLog } from '../../src/data/log.ts';
import { dict } from '../../src/data/values/value.ts';
import { createJid } from '../../src/jobs/job.ts';
import { StartedJobs } from '../../src/jobs/worker/started-jobs.ts';
import { readJournal } from '../../src/system/fs/journal-format.ts';
import { scratch } from '../scratch.ts';

const RELEASED = path.join(import.meta.dirname, '../fixtures/minion-format-1');
const CONFIG = { id: 'web1', outbox_max_bytes: 2 ** 20, max_event_size: 2 ** 20, max_return_size: 2 ** 20 };
const quietLog = () => plainLog({ error: vi.fn(), warning: vi.fn(), info: vi.fn(), debug: vi.fn() });

/** The records lie in the first few kilobytes, and the reserve behind them. */
const place = fc.oneof({ weight: 8, arbitrary: fc.nat(2500) }, { weight: 1, arbitrary: fc.nat(120_000) });
const damage = fc.record({
  kind: fc.constantFrom('flip', 'zero', 'overwrite', 'insert', 'cut out', 'truncate'),
  at: fc.oneof(place, fc.nat(50)),
  bytes: fc.uint8Array({ minLength: 1, maxLength: 300, size: 'max' }),
});

/** Gives the range of the old content that was touched. */
function inflict(file, { kind, at, bytes }): [from: number, to: number] {
  const old = fs.readFileSync(file);
  const [replacement, removed] = {
    flip: [[old[at] ^ (1 << (bytes[0] % 8))], 1],
    zero: [Buffer.alloc(bytes.length), bytes.length],
    overwrite: [bytes, bytes.length],
    insert: [bytes, 0],
    'cut out': [[], bytes.length],
    truncate: [[], old.length],
  }[kind];
  fs.writeFileSync(file, Buffer.concat([old.subarray(0, at), Buffer.from(replacement), old.subarray(at + removed)]));
  return [at, at + removed];
}

function waitingIn(file) {
  const content = readJournal(file, upgradeEntry);
  expect(content.damage).toBeUndefined();
  const all = Array.from(content.records, ([id, { value }]) => decodeEntry(id, value));
  const isReport = ({ subject }) => subject.endsWith('.dropped');
  return {
    events: all.filter((each) => !isReport(each)),
    reports: all.filter(isReport).map(({ body }) => JSON.parse(body)),
  };
}

describe('the outbox', () => {
  function filled(folder, count) {
    const file = path.join(folder, 'outbox');
    fs.rmSync(file, { force: true });
    const outbox = new Outbox(file, CONFIG, quietLog());
    for (let n = 0; n < count; n++) outbox.add(createEvent(`app/${n}`, dict({ n, text: 'é'.repeat(n * 10) })));
    outbox.close();
    return file;
  }
  const bodies = (entries) => entries.map(({ id, subject, body }) => ({ id, subject, body }));

  test('opens, keeps every event that the damage missed, changes none, and reports any loss', () => {
    const folder = scratch();
    let losses = 0;
    const property = fc.property(damage, (harm) => {
      const file = filled(folder, 8);
      const before = waitingIn(file).events;
      const { records } = readJournal(file, upgradeEntry);
      const [from, to] = inflict(file, harm);
      const log = quietLog();
      const outbox = new Outbox(file, CONFIG, log);
      outbox.add(createEvent('app/after', dict()));
      outbox.close();

      const { events, reports } = waitingIn(file);
      expect(events.pop().subject).toBe('minion.web1.app.after');
      const kept = new Set(events.map(({ id }) => id));
      expect(bodies(events)).toEqual(bodies(before.filter(({ id }) => kept.has(id))));
      const lost = [...records].filter(([id]) => !kept.has(id));
      // A record's bounds are the newlines on both sides of it.
      for (const [, { at, length }] of lost) expect(from <= at + length && to >= at - 1).toBe(true);
      if (lost.length === 0) return;
      losses++;
      expect(reports).toEqual([expect.objectContaining({ kind: 'damaged', reason: expect.stringContaining(file) })]);
      expect(log.error).toHaveBeenCalledWith(expect.stringContaining(file));
    });
    fc.assert(property, { seed: 1, numRuns: 200 });
    expect(losses).toBeGreaterThan(50);
  });

  test('no change to one byte of the header stops the start, or costs an event', () => {
    const file = filled(scratch(), 2);
    const whole = fs.readFileSync(file);
    for (let at = 0; at < whole.indexOf('\n\n'); at++)
      for (const byte of ['1', '3', '\n']) {
        fs.writeFileSync(file, Buffer.from(whole).fill(byte, at, at + 1));
        new Outbox(file, CONFIG, quietLog()).close();
        expect(waitingIn(file).events).toHaveLength(2);
      }
  });

  test('one of format 1 opens whole, and a damaged line in it costs that line alone', () => {
    const released = fs.readFileSync(path.join(RELEASED, 'outbox'), 'utf8');
    const folder = scratch({ whole: released, damaged: released.replace('"n":1}', '"n":1\0') });
    const opened = (name) => {
      new Outbox(path.join(folder, name), CONFIG, quietLog()).close();
      return waitingIn(path.join(folder, name));
    };
    const whole = opened('whole');
    expect(whole.reports).toEqual([]);
    expect(whole.events.map(({ id, subject, cause, body }) => `${id} ${subject} ${cause.id} 0 ${body}`)).toEqual(
      released.trimEnd().split('\n').slice(-3),
    );
    const damaged = opened('damaged');
    expect(bodies(damaged.events)).toEqual(bodies(whole.events.slice(1)));
    expect(damaged.reports).toEqual([expect.objectContaining({ kind: 'damaged', count: 1 })]);
    expect(fs.readFileSync(path.join(folder, 'damaged.set-aside'), 'utf8')).toContain('minion.web1.app.first');
  });

  test('one that was saved with CRLF loses nothing', () => {
    const file = filled(scratch(), 3);
    const before = waitingIn(file).events;
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replaceAll('\n', '\r\n'));
    new Outbox(file, CONFIG, quietLog()).close();
    expect(bodies(waitingIn(file).events)).toEqual(bodies(before));
    expect(waitingIn(file).reports).toMatchObject([{ count: 0, reason: expect.stringContaining('has been edited') }]);
  });

  test.each([
    ['is missing', {}],
    ['cannot be read (EISDIR), and was moved', { 'outbox/': '' }],
  ])('one that %s is reported', (reason, files) => {
    const file = path.join(scratch(files), 'outbox');
    new Outbox(file, CONFIG, quietLog(), true).close();
    expect(waitingIn(file).reports).toMatchObject([{ reason: expect.stringContaining(`${file} ${reason}`) }]);
  });

  test('one that is deleted while the minion runs is written anew', () => {
    const file = filled(scratch(), 3);
    const outbox = new Outbox(file, CONFIG, quietLog());
    expect(outbox.restore()).toBe(false);
    fs.rmSync(file);
    expect(outbox.restore()).toBe(true);
    outbox.close();
    expect(waitingIn(file).events).toHaveLength(3);
  });

  test('the count of dropped events outlasts a restart', () => {
    const file = path.join(scratch(), 'outbox');
    for (const count of [3, 4]) {
      const outbox = new Outbox(file, { ...CONFIG, outbox_max_bytes: 1 }, quietLog());
      for (let n = 0; n < count; n++) outbox.addOrDrop(createEvent('app/x', dict()));
      outbox.close();
    }
    expect(waitingIn(file).reports).toMatchObject([3, 4].map((count) => ({ count, kind: 'dropped', tags: ['app/x'] })));
  });
});

describe('the record of jobs', () => {
  const open = (file, log = quietLog()) => new StartedJobs(file, { sync: false, isExpected: true, log });
  const request = { tgt: 'web1', tgt_type: 'glob', delimiter: null, fun: 'cmd.run', arg: ['reboot'], user: 'root' };
  const newJob = (seq) => ({
    ...request,
    jid: createJid(),
    expires: 100,
    seq,
    event: 'e',
    depth: 0,
    isReaction: true,
  });

  function filled(folder) {
    const file = path.join(folder, 'jobs');
    for (const each of [file, `${file}.copy`]) fs.rmSync(each, { force: true });
    const startedJobs = new StartedJobs(file, { sync: false, isExpected: false, log: quietLog() });
    const orders = [1, 2, 3, 4, 5, 6].map(newJob);
    for (const order of orders) startedJobs.begin(order);
    for (const order of orders.slice(0, 4)) startedJobs.finish(order);
    startedJobs.close();
    return { file, orders };
  }

  test('loses nothing to damage in one of its files, and holds up no job', () => {
    const folder = scratch();
    const property = fc.property(damage, fc.constantFrom('', '.copy'), (harm, which) => {
      const { file, orders } = filled(folder);
      inflict(file + which, harm);
      open(file).close();
      // The mended file must now stand in for the other.
      fs.rmSync(which === '' ? `${file}.copy` : file);
      const startedJobs = open(file);
      expect(orders.filter(({ jid }) => !startedJobs.has(jid))).toEqual([]);
      expect(
        startedJobs
          .unfinished()
          .map(({ jid }) => jid)
          .sort(),
      ).toEqual(orders.slice(4).map(({ jid }) => jid));
      expect(startedJobs.isInDoubt(newJob(7))).toBe(false);
      startedJobs.close();
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  });

  test('lets no recorded job run again after damage in both, also after a further restart', () => {
    const folder = scratch();
    let doubts = 0;
    const property = fc.property(damage, fc.option(damage), (first, second) => {
      const { file, orders } = filled(folder);
      inflict(file, first);
      inflict(`${file}.copy`, second ?? first);
      open(file).close();
      const greeted = open(file);
      if (greeted.needsHorizon) greeted.doubtBefore({ seq: 7, jid: createJid() });
      greeted.close();
      const startedJobs = open(file);
      expect(orders.filter((order) => !startedJobs.has(order.jid) && !startedJobs.isInDoubt(order))).toEqual([]);
      expect(startedJobs.isInDoubt(newJob(7))).toBe(false);
      doubts += orders.filter(({ jid }) => !startedJobs.has(jid)).length;
      startedJobs.close();
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
    expect(doubts).toBeGreaterThan(0);
  });

  test.each([
    ['empty', ''],
    ['zeroed', Buffer.alloc(4096)],
    ['missing', undefined],
  ])('%s, and without a copy, it doubts every job until the master has spoken', (_, content) => {
    const file = path.join(scratch(content === undefined ? {} : { jobs: content }), 'jobs');
    const log = quietLog();
    const startedJobs = open(file, log);
    expect([startedJobs.needsHorizon, startedJobs.isInDoubt(newJob(1))]).toEqual([true, true]);
    expect(log.error).toHaveBeenCalledWith(expect.stringContaining(file));
    startedJobs.close();
  });

  test('one of format 1 opens whole', () => {
    const released = fs.readFileSync(path.join(RELEASED, 'jobs'), 'utf8');
    const startedJobs = open(path.join(scratch({ jobs: released }), 'jobs'));
    const jids = [...new Set(released.match(/^\d{20}/gm))];
    expect(jids.map((jid) => startedJobs.has(jid))).toEqual([true, true, true, true]);
    expect(startedJobs.unfinished()).toMatchObject([{ fun: 'test.sleep', arg: [600] }]);
    expect(startedJobs.needsHorizon).toBe(false);
    startedJobs.close();
  });

  test('a job is forgotten only when two prunings find it old, and its return is delivered', () => {
    const { file, orders } = filled(scratch());
    const startedJobs = open(file);
    const known = () => orders.filter(({ jid }) => startedJobs.has(jid)).length;
    for (const now of [10_000, 0, 10_000]) startedJobs.prune(now, new Set());
    expect(known()).toBe(6);
    startedJobs.prune(10_000, new Set([orders[0].jid]));
    expect(known()).toBe(3);
    startedJobs.close();
  });
});
