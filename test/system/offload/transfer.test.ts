import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SourceError } from '../../../src/data/errors/errors.ts';
import { copyInSlices } from '../../../src/data/values/large.ts';
import { dict, float, tuple } from '../../../src/data/values/value.ts';
import { framesOf, messageReader } from '../../../src/system/offload/transfer.ts';

/** Sends a message twice, through a stream that is cut into pieces of `size` bytes. */
function transferred(message: unknown, size = 65_536): unknown {
  const bytes = Buffer.concat([...framesOf(message), ...framesOf(message)]);
  const received: unknown[] = [];
  const read = messageReader((each) => received.push(each));
  for (let at = 0; at < bytes.length; at += size) read(bytes.subarray(at, at + size));
  expect(received).toHaveLength(2);
  return received[1];
}

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(fc.constant(null), fc.boolean(), fc.double().map(float), fc.bigInt(), fc.string(), fc.uint8Array()),
    fc.array(tie('value')),
    fc.array(tie('value')).map((items) => tuple(items as never)),
    fc.array(fc.tuple(fc.oneof(fc.string(), fc.integer()), tie('value'))).map((pairs) => new Map(pairs)),
  ),
}));

test('any value arrives as it was, however the stream is cut', () => {
  const arrives = fc.property(value, fc.integer({ min: 1, max: 500 }), (sent, size) => {
    expect(transferred(sent, size)).toStrictEqual(sent);
  });
  fc.assert(arrives, { seed: 1, numRuns: 200 });
});

test('a large value takes many frames, and what is shared stays shared', () => {
  const shared = [1];
  const sent = Array.from({ length: 30_000 }, () => shared);
  expect([...framesOf(sent)].length).toBeGreaterThan(2);
  expect(new Set(transferred(sent) as unknown[])).toEqual(new Set([[1]]));
});

test('a long text is cut into frames, even in the middle of a character', () => {
  const text = `a${'😀'.repeat(1_200_000)}`;
  expect([...framesOf(text)]).toHaveLength(3);
  expect((transferred([text, 'next']) as string[]).join() === `${text},next`).toBe(true);
});

test('an error keeps its class and its fields', () => {
  const error = transferred(new SourceError('it is bad', 'top.sls', 3));
  expect(error).toBeInstanceOf(SourceError);
  expect(error).toMatchObject({ message: 'top.sls, line 3: it is bad', reason: 'it is bad', line: 3 });
});

test('a copy in slices is equal and shares nothing', async () => {
  const original = new Map(Array.from({ length: 21_000 }, (_, n) => [n, dict({ pair: tuple([[n]]) })]));
  const copy = (await copyInSlices(original)) as typeof original;
  expect([copy.size, copy.get(20_999)]).toStrictEqual([21_000, original.get(20_999)]);
  expect(copy.get(7)?.get('pair')?.[0]).not.toBe(original.get(7)?.get('pair')?.[0]);
});
