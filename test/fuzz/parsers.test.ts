import fc from 'fast-check';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { type Language, LANGUAGES } from './grammars.ts';
import { CAMPAIGN, mutations, sharedFuzzer } from './harness.ts';
import type { Input } from './parsers.subjects.ts';

const fuzzer = sharedFuzzer(path.join(import.meta.dirname, 'parsers.subjects.ts'));

/** Deep nesting, and one piece over and over. */
function repeats({ nests, frames, pieces }: Language): fc.Arbitrary<Input> {
  const piece = fc.constantFrom(...pieces);
  const nest = fc.oneof(fc.constantFrom(...nests), fc.tuple(piece, fc.constant('')));
  const times = fc.constantFrom(30, 99, 101, 257, 5000, 50_000);
  return fc
    .tuple(fc.constantFrom(...frames), nest, fc.oneof(fc.constant('1'), piece), times)
    .map(([[before, after], [open, close], middle, count]) => ({ before, open, middle, close, after, times: count }));
}

describe.each(Object.entries(LANGUAGES))('%s gives a value or a named error', (subject, language) => {
  test('for what its grammar makes, and for mangled samples', CAMPAIGN, async () => {
    const inputs = fc.oneof(language.grammar, mutations(language.samples, language.pieces));
    const { value, refused } = await fuzzer.check(subject, inputs, 300);
    // Inputs that were all refused at their first character would prove little.
    expect(Math.min(value, refused)).toBeGreaterThan(20);
  });

  test('for deep nesting and huge repeats', CAMPAIGN, async () => {
    await fuzzer.check(subject, repeats(language), 15);
  });
});

test.each([
  ['aliases that repeat without end', 'yaml', LANGUAGES.yaml.samples.at(-1)],
  ['millions of empty lines', 'yaml', `${'\n'.repeat(12_000_000)}a`],
  ['a glob that the engine cannot compile', 'target', '?'.repeat(50_000)],
])('%s: refused by name', async (_name, subject, input) => {
  expect(await fuzzer.run(subject, input)).toEqual({ kind: 'refused' });
});

test('a row of Unicode classes does not take the engine hours to compile', async () => {
  expect(await fuzzer.run('regex', `${String.raw`\W{2}`.repeat(9)}bbbbbbbb`)).not.toMatchObject({ kind: 'fault' });
});
