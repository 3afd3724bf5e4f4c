import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type Data, dict, float, toValue } from '../../../src/data/values/value.ts';
import { dumpYaml, type YamlOptions } from '../../../src/data/yaml/dump.ts';
import { loadYaml } from '../../../src/data/yaml/load.ts';

test.each<[Data, YamlOptions, string]>([
  [{ b: [1, 'x'], a: { c: null } }, {}, 'a: {c: null}\nb: [1, x]\n'],
  [{ b: [[1], {}], a: { c: true } }, { flow: false, sortKeys: false }, 'b:\n- - 1\n- {}\na:\n  c: true\n'],
  [['yes', '', '0644', '2031-04-05', 'a:b', 'a\tb'], {}, `['yes', '', '0644', '2031-04-05', 'a:b', "a\\tb"]\n`],
  [[float(1), float(1e17), -Infinity], {}, '[1.0, 1.0e+17, -.inf]\n'],
  [{ a: 'x\ny' }, { flow: false }, "a: 'x\n\n  y'\n"],
  [{ a: 'one two three four' }, { flow: false, width: 10 }, 'a: one two three\n  four\n'],
  ['é', { allowUnicode: false }, '"\\xE9"\n'],
  [{ a: Buffer.from('hi') }, {}, 'a: !!binary |\n  aGk=\n'],
])('writes %j with %j', (data, options, expected) => {
  expect(dumpYaml(toValue(data), options)).toBe(expected);
});

test('what is written reads back the same', () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab  \n\t:#-?,[\'"\\1.é😀'), maxLength: 30 });
  const data = fc.dictionary(text, fc.oneof(text, fc.array(text), fc.dictionary(text, text)));
  const readsBack = fc.property(data, fc.constantFrom(true, false, null), (fields, flow) => {
    expect(loadYaml(dumpYaml(dict(fields), { flow, width: 20 }), 'f')).toEqual(dict(fields));
  });
  fc.assert(readsBack, { seed: 1, numRuns: 200 });
});
