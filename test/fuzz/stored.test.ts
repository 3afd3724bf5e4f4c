import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { encodeHeader, encodeRecord } from '../../src/system/fs/journal-format.ts';
import { CAMPAIGN, mutations, sharedFuzzer } from './harness.ts';

const fuzzer = sharedFuzzer(path.join(import.meta.dirname, 'stored.subjects.ts'), { heapMiB: 128 });

const NUMBERS = ['-1', '0', '1.5', '1e999', 'NaN', '0x10', '9'.repeat(400)];
const JOURNAL_PIECES = [
  ...NUMBERS,
  '\n',
  '\r\n',
  '\0',
  ' ',
  '\xff',
  '"',
  '{',
  '['.repeat(5000),
  'brine-journal 2\n',
  '#size ',
];
const released = (name) =>
  fs.readFileSync(path.join(import.meta.dirname, '../fixtures/minion-format-1', name), 'latin1');

/** Files of the current format whose checksums are right, around entries that are not. */
function withChecksums(entries: fc.Arbitrary<string>): fc.Arbitrary<string> {
  return fc.array(entries, { maxLength: 3 }).map((lines) => {
    const records = lines
      .map((line) => line.replaceAll('\n', ''))
      .map((line) => encodeRecord(line.split(' ', 1)[0], line.slice(line.indexOf(' ') + 1)));
    return Buffer.concat([encodeHeader(0), ...records]).toString('latin1');
  });
}

test.each([
  ['outbox', 'outbox', (line) => line.replace(' ', ' 16384 ')],
  ['startedJobs', 'jobs', (line) => line],
])('the %s opens whatever its file holds', CAMPAIGN, async (subject, name, toFormat2) => {
  const entries = released(name)
    .split('\n')
    .slice(1)
    .filter((line) => line.includes(' '))
    .map(toFormat2);
  const inputs = fc.oneof(
    mutations([released(name)], JOURNAL_PIECES),
    withChecksums(mutations(entries, JOURNAL_PIECES)),
    fc.string({ unit: 'binary-ascii' }),
  );
  expect((await fuzzer.check(subject, inputs, 200)).value).toBeGreaterThan(0);
});

test('headers', CAMPAIGN, async () => {
  const start = 'NATS/1.0\r\nBrine-Format: 1\r\nNats-Msg-Id: 0123456789abcdef\r\n';
  const samples = [
    `${start}Brine-Cause: fedcba9876543210\r\nBrine-Depth: 2\r\nBrine-Age: 1500\r\n\r\n`,
    `${start}Brine-Chunks: 3\r\n\r\n`,
    `${start}Brine-Part: 1/2\r\n\r\n`,
    'NATS/1.0 503\r\n\r\n',
  ];
  const pieces = [
    ...NUMBERS,
    '\r\n',
    '\r',
    '\n',
    ':',
    '/',
    ' ',
    '\0',
    '\xff',
    'Brine-Files: ,,a\r\n',
    'x'.repeat(60_000),
  ];
  expect((await fuzzer.check('headers', mutations(samples, pieces), 1000)).value).toBeGreaterThan(0);
});

test('subjects', CAMPAIGN, async () => {
  const samples = ['salt.job.1.ret.web1', 'minion.web=2e1.app.=u00e9', 'master.a.=', 'ask.minion.web1.token'];
  const pieces = ['.', '..', '=', '=2f', '=u', '=ud800', '*', '>', 'salt.', '.a'.repeat(300)];
  expect((await fuzzer.check('subject', mutations(samples, pieces), 1000)).value).toBeGreaterThan(0);
});
