import fc from 'fast-check';
import { expect, test } from 'vitest';
import { globMatcher } from '../../../src/data/patterns/glob.ts';

/** Tries every way to match, one character at a time. */
function reference(pattern: string[], text: string[]): boolean {
  const [head, ...rest] = pattern;
  const [first, ...others] = text;
  if (head === undefined) return first === undefined;
  if (head === '*') return reference(rest, text) || (first !== undefined && reference(pattern, others));
  if (first === undefined) return false;
  const set = head === '[' ? /^(!|(?!!))(.[^\]]*)\](.*)$/su.exec(rest.join('')) : null;
  if (!set) return (head === '?' || head === first) && reference(rest, others);
  const code = (character: string): number => character.codePointAt(0)!;
  const holds = [...set[2]!.matchAll(/(.)(?:-(.))?/gsu)].some(
    ([, low, high = low]) => code(low!) <= code(first) && code(first) <= code(high!),
  );
  return holds !== (set[1] === '!') && reference([...set[3]!], others);
}

test.each([
  ['salt/job/*', 'salt/job/1/ret/m', true],
  ['salt/*/b', 'salt/../b', true],
  ['*', '', true],
  ['*', '.hidden\nline', true],
  ['a?b', 'a/b', true],
  ['?', '😀', true],
  ['web*', 'Web1', false],
  ['web[!2]', 'web1', true],
  ['web[^2]', 'web1', false],
  ['[]]', ']', true],
  ['[z-a]', 'm', false],
  ['[!z-a]', 'm', true],
  ['web{1,2}*', 'web1', false],
  ['!a*', 'b', false],
  ['a+(b[', 'a+(b[', true],
  ['a\\*', 'a\\b', true],
])('%j against %j is %s', (pattern, text, expected) => {
  expect(globMatcher(pattern)(text)).toBe(expected);
});

test.each([
  ['awkward', 'ab**?[[]]!-/.\\{(^\n😀', 'aab[]!-/.\\{(^\n😀'],
  ['ordinary', 'aab**/.-', 'aaab/.-'],
])('agrees with a naive matcher on %s characters', (_, inPatterns, inTexts) => {
  const some = (alphabet: string) => fc.array(fc.constantFrom(...alphabet), { maxLength: 7 });
  fc.assert(
    fc.property(some(inPatterns), some(inTexts), (pattern, filler) => {
      const matches = globMatcher(pattern.join(''));
      const likely = pattern.flatMap((character) => (character === '*' ? filler : [character]));
      return [filler, filler.slice(0, 1), likely].every((text) => matches(text.join('')) === reference(pattern, text));
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test('finishes on a pattern that would stall a backtracking matcher', () => {
  expect(globMatcher(`${'*a'.repeat(50)}*b`)('a'.repeat(100_000))).toBe(false);
});
