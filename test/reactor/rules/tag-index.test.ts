import fc from 'fast-check';
import { expect, test } from 'vitest';
import { globMatcher } from '../../../src/data/patterns/glob.ts';
import { ReactorMap } from '../../../src/reactor/rules/reactor-map.ts';

const joined = (...parts) => fc.array(fc.constantFrom(...parts), { maxLength: 5 }).map((all) => all.join(''));

test('the index finds the rules that trying each would, in their order', () =>
  fc.assert(
    fc.property(
      fc.array(joined('a', 'b', '/', '/', '*', '?', '[a/b]', '[/a/]', '['), { maxLength: 30 }),
      joined('a', 'b', '/', '/', '['),
      (globs, tag) => {
        const found = new ReactorMap(globs.map((glob) => ({ tag: glob, files: [] }))).matching(tag);
        expect(found.map((rule) => rule.tag)).toEqual(globs.filter((glob) => globMatcher(glob)(tag)));
      },
    ),
    { seed: 1, numRuns: 2000 },
  ));
