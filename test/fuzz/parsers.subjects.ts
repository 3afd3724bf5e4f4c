// The parsers of users' text, each with what must hold for a value that it gives.
import assert from 'node:assert';
import { BrineError, messageOf } from '../../src/data/errors/errors.ts';
import { globMatcher } from '../../src/data/patterns/glob.ts';
import { dumpJson, parseJson } from '../../src/data/json/json.ts';
import { pythonRegex } from '../../src/data/patterns/regex.ts';
import { expandReplacement } from '../../src/data/patterns/replacement.ts';
import { dict } from '../../src/data/values/value.ts';
import { fromWire, toWire } from '../../src/data/json/wire.ts';
import { typeWord } from '../../src/data/schema/arguments.ts';
import { loadYaml } from '../../src/data/yaml/load.ts';
import { renderJinja } from '../../src/render/jinja/index.ts';
import { compileTarget, searchWithin } from '../../src/target/index.ts';

/** A text, or `before`, `open` many times, `middle`, `close` as many times, and `after`. */
export type Input =
  string | { before: string; open: string; middle: string; close: string; after: string; times: number };

function textOf(input: Input): string {
  if (typeof input === 'string') return input;
  return input.before + input.open.repeat(input.times) + input.middle + input.close.repeat(input.times) + input.after;
}

export function yaml(input: Input): void {
  const text = textOf(input);
  typeWord(text);
  try {
    toWire(loadYaml(text, 'fuzz.sls'));
  } catch (error) {
    assert.match(messageOf(error), /^fuzz\.sls(, line [1-9]\d*: |: .* too many millions)/);
    throw error;
  }
}

export function json(input: Input): void {
  const text = textOf(input);
  try {
    JSON.parse(text);
  } catch {
    // Python reads a little more than JavaScript does, such as NaN.
    dumpJson(parseJson(text));
    return;
  }
  try {
    const written = dumpJson(parseJson(text));
    assert.equal(dumpJson(parseJson(written)), written);
  } catch (error) {
    const isLimit = error instanceof BrineError && /levels deep|digits/.test(error.message);
    throw isLimit ? error : new Error('Valid JSON was not read', { cause: error });
  }
}

export function wire(input: Input): void {
  const written = toWire(fromWire(textOf(input)));
  try {
    assert.equal(toWire(fromWire(written)), written);
  } catch (error) {
    throw new Error('What was written is not read back', { cause: error });
  }
}

export function regex(input: Input): void {
  const pattern = textOf(input);
  for (const text of ['', 'web-01 aab\n', 'größe 中'])
    for (const match of text.matchAll(pythonRegex(pattern, 'g'))) expandReplacement(pattern, match);
}

export function target(input: Input): void {
  const text = textOf(input);
  globMatcher(text)('web1');
  const minion = { id: 'web1', grains: dict({ os: 'Debian', ipv4: ['10.0.0.1'], a: { b: ['c'] } }), pillar: dict() };
  const nodegroups = dict({ web: 'web*', self: 'N@self' });
  searchWithin(text, 'compound', () => compileTarget(text, 'compound', { nodegroups }).matches(minion));
}

export async function jinja(input: Input): Promise<void> {
  const source = textOf(input);
  const files: Record<string, string> = { self: source, lib: '{% macro m(x=1) %}{{ x }}{% endmacro %}', data: 'a: 1' };
  await renderJinja(source, {
    file: 'fuzz.sls',
    variables: dict({ pillar: { a: [1, 'two', { b: null }] } }),
    load: async (name) => (Object.hasOwn(files, name) ? { name, source: files[name] } : undefined),
  });
}
