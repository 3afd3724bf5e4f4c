// Every built-in function documents itself, and its example is a call that the function accepts.
import { describe, expect, test } from 'vitest';
import { parseArguments } from '../../src/data/schema/arguments.ts';
import { exampleOf, type FunctionKind, parameterDocs } from '../../src/data/schema/describe.ts';
import { bind, type Signature } from '../../src/data/schema/function.ts';
import { text } from '../../src/data/schema/types.ts';
import type { Dict } from '../../src/data/values/value.ts';
import { loadYaml } from '../../src/data/yaml/load.ts';
import { declare, emptyHigh } from '../../src/highstate/compile/high.ts';
import { chunksOf } from '../../src/highstate/compile/low.ts';
import { SHARED_ARGUMENTS } from '../../src/highstate/invoke.ts';
import { splitWords } from '../../src/system/process/words.ts';
import { REGISTRIES } from './page.ts';

/** Reads a command line as the programs do, and binds what follows the function's name. */
function checkCommand(name: string, signature: Signature, example: string) {
  const words = splitWords(example);
  expect(words[0]).toMatch(/^salt(-run|-call)?$/);
  expect(words).toContain(name);
  const args = words.slice(words.indexOf(name) + 1);
  // The program would take such a word for an option of its own.
  expect(args.filter((word) => word.startsWith('-'))).toEqual([]);
  bind(name, signature, parseArguments(args));
}

/** Compiles an SLS snippet with the state compiler, and binds its one state. */
function checkSls(name: string, signature: Signature, example: string) {
  const high = emptyHigh();
  for (const [id, body] of loadYaml(example, name) as Dict)
    high.declarations.set(id, declare(id, body, { sls: 'example', saltenv: 'base', includedFrom: [] }));
  const [chunk, ...others] = chunksOf(high);
  expect(others).toEqual([]);
  const { module, fun, low } = chunk!;
  const isWatch = name.endsWith('.mod_watch');
  if (isWatch) expect(low.has('watch')).toBe(true);
  expect(`${module}.${isWatch ? 'mod_watch' : fun}`).toBe(name);
  const belongsToEngine = (key: string) => key === 'name' || key.startsWith('__') || SHARED_ARGUMENTS.includes(key);
  const given = [...low, ['sfun', fun] as const];
  const kwargs = new Map(given.filter(([key]) => `${key}` in signature.params || !belongsToEngine(`${key}`)));
  const { keywords } = bind(name, signature, { args: [], kwargs });
  // A state with a template takes any key as a variable, so a mistyped argument would bind too.
  if (signature.keywords === 'variables') expect([...keywords.keys()]).toEqual([]);
}

for (const kind of Object.keys(REGISTRIES) as FunctionKind[]) {
  const all = [...(await REGISTRIES[kind].all())];

  describe(`each ${kind}`, () => {
    test('describes every parameter in a sentence', () => {
      const undescribed = all.flatMap(([name, signature]) =>
        parameterDocs(signature)
          .filter(({ doc = '' }) => !/^\S.*\.$/.test(doc))
          .map((parameter) => `${name} ${parameter.name}`),
      );
      expect(undescribed).toEqual([]);
    });

    test.each(all)('has an example that it accepts: %s', (name, signature) => {
      const example = exampleOf(kind, name, signature);
      expect(example).toBeDefined();
      if (kind === 'state') checkSls(name, signature, example!);
      else checkCommand(name, signature, example!);
    });
  });
}

test('a wrong example fails these checks', () => {
  const signature = { doc: '', params: { name: text, path: text } };
  expect(() => checkCommand('m.f', signature, 'salt web1 m.f a')).toThrow("'path' is required");
  expect(() => checkCommand('m.f', signature, 'salt web1 m.g a b')).toThrow('m.f');
  expect(() => checkSls('m.f', signature, 'a:\n  m.f:\n    - pth: b')).toThrow("no parameter 'pth'");
  expect(() => checkSls('m.f', signature, 'a:\n  m.g:\n    - path: b')).toThrow('m.f');
});
