import fc from 'fast-check';
import path from 'node:path';
import { expect, test } from 'vitest';
import { expandGlob, matchingNames } from '../../src/config/expand-glob.ts';
import { globMatcher } from '../../src/data/patterns/glob.ts';
import { scratch } from '../scratch.ts';

test.each([
  ['*/*.conf', ['a/1.conf', 'b/2.conf']],
  ['**/*.conf', ['a/1.conf', 'b/2.conf']],
  ['a/.*', ['a/.hidden.conf']],
  ['[!a]/*', ['b/2.conf']],
  ['{a,b}*', ['{a,b} (copy)']],
  ['* (copy)', ['{a,b} (copy)']],
  ['missing/*', []],
])('%s finds %j', (pattern, expected) => {
  const files = ['a/1.conf', 'a/.hidden.conf', 'a/deep/3.conf', 'b/2.conf', '{a,b} (copy)'];
  const root = scratch(Object.fromEntries(files.map((file) => [file, ''])));
  expect(expandGlob(pattern, root).map((file) => path.relative(root, file))).toEqual(expected);
});

test("a name fits a segment as it does by Python's fnmatch, unless it is hidden", () => {
  const some = (alphabet: string) => fc.array(fc.constantFrom(...alphabet), { minLength: 1, maxLength: 7 });
  const odd = 'ab[]!-.\\{},()|+@"$:^\n😀';
  fc.assert(
    fc.property(some(`${odd}***??[[]]`), some(odd), (characters, filler) => {
      const pattern = characters.join('');
      const likely = characters.flatMap((each) => ({ '*': filler, '?': [filler[0]] })[each] ?? [each]);
      const names = [filler.join(''), filler[0], likely.join('')].filter((name) => !/^\.\.?$/.test(name));
      const visible = names.filter((name) => pattern.startsWith('.') || !name.startsWith('.'));
      expect(matchingNames(names, pattern)).toEqual(visible.filter(globMatcher(pattern)));
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test('a glob that would backtrack for hours is refused by name', () => {
  expect(() => matchingNames(['a'.repeat(255)], `${'*a'.repeat(20)}*b`)).toThrow('takes more than the limit');
});
