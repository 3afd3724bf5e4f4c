import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SourceError } from '../../../src/data/errors.ts';
import { loadYaml } from '../../../src/data/yaml/load.ts';

const SAMPLE = `base: &b {a: 1, 2: [x, "y\\n", 'z']}
web:
  <<: *b
  list:
    - mode: 0644
    - ? key
      : !!str 2031-04-05
  text: |
    one
  folded: >-
    two # no comment
`;
const PIECES = [
  ...'\n\t\r\0 :-?,[]{}&*!|>\'"\\#%@\ufeff',
  '---',
  '...',
  '<<: ',
  '*b',
  '&b ',
  '!!int ',
  '!!binary ',
  '!!set ',
  '%YAML ',
];

test('mangled YAML is read, or refused with its line', () => {
  const edit = fc.tuple(fc.nat(SAMPLE.length), fc.nat(4), fc.constantFrom('', ...PIECES));
  const clean = fc.property(fc.array(edit, { minLength: 1, maxLength: 6 }), (edits) => {
    const text = edits.reduce((old, [at, cut, piece]) => old.slice(0, at) + piece + old.slice(at + cut), SAMPLE);
    let outcome: unknown;
    try {
      outcome = loadYaml(text, 'f.sls');
    } catch (error) {
      if (!(error instanceof SourceError)) throw error;
      outcome = error;
      expect(error.message).toMatch(/^f\.sls, line [1-9]\d*: /);
    }
    expect(outcome).toBeDefined();
  });
  fc.assert(clean, { seed: 1, numRuns: 1000 });
});
