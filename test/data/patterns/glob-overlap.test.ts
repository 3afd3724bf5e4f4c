import fc from 'fast-check';
import { expect, test } from 'vitest';
import { globsOverlap } from '../../../src/data/patterns/glob-overlap.ts';
import { globMatcher } from '../../../src/data/patterns/glob.ts';

function textsUpTo(length: number): string[] {
  return length === 0 ? [''] : ['', ...textsUpTo(length - 1).flatMap((rest) => [`a${rest}`, `b${rest}`])];
}

test('two globs overlap exactly if some text fits both', () => {
  const texts = textsUpTo(8);
  const globOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
  const property = fc.property(globOf('a', 'b', '*', '?', '[a]', '[!a]'), globOf('a', 'b', '*', '?'), (one, other) => {
    const isShared = texts.filter(globMatcher(one)).some(globMatcher(other));
    expect([globsOverlap(one, other), globsOverlap(other, one)]).toEqual([isShared, isShared]);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
