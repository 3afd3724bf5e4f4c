import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BrineError } from '../../../src/data/errors/errors.ts';
import { repr } from '../../../src/data/values/repr.ts';
import { dict, float, int, tuple, type Value } from '../../../src/data/values/value.ts';
import { fromWire, toWire } from '../../../src/data/json/wire.ts';

const text = fc.oneof(fc.string({ unit: 'binary' }), fc.constantFrom('__brine__', '__proto__', '443', '\ud800', '"\\'));
const scalar = fc.oneof(
  text,
  fc.constantFrom(null, true, false, NaN, -Infinity),
  fc.integer(),
  fc.bigInt().map(int),
  fc.double().map(float),
  fc.uint8Array(),
);
const { value } = fc.letrec<{ value: Value }>((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    scalar,
    fc.array(tie('value'), { maxLength: 4 }),
    fc.array(fc.tuple(fc.oneof(text, scalar), tie('value')), { maxLength: 4 }).map((pairs) => new Map(pairs)),
  ),
}));

test('any value survives as strict JSON in UTF-8, with its order and types', () => {
  const survives = fc.property(value, (sent) => {
    const wire = Buffer.from(toWire(sent)).toString();
    expect(() => JSON.parse(wire)).not.toThrow();
    expect(repr(fromWire(wire))).toBe(repr(sent));
  });
  fc.assert(survives, { seed: 1, numRuns: 500 });
});

test('what JSON can say is plain JSON', () => {
  expect(toWire(dict({ a: tuple([1, float(1), 2n ** 64n]), é: null }))).toBe(
    '{"a":[1,1.0,18446744073709551616],"é":null}',
  );
});

test.each(['1', '[]', '["dict",1]', '["bytes","*"]', '["float","1"]', '["dict"],"a":1'])(
  'refuses the escape %s',
  (bad) => {
    expect(() => fromWire(`{"__brine__":${bad}}`)).toThrow(BrineError);
  },
);

test('the writer stops at the depth where the reader does', () => {
  const nest = (levels: number): Value => (levels === 0 ? NaN : [nest(levels - 1)]);
  expect(fromWire(toWire(nest(254)))).toEqual(nest(254));
  expect(() => toWire(nest(255))).toThrow(/256 levels/);
  expect(() => fromWire('['.repeat(1e6))).toThrow(/256 levels/);
});
