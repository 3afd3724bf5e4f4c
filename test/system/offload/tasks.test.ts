// Work whose time a user controls: it leaves the event loop free, gives the right result, and can be ended.
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { SourceError } from '../../../src/data/errors/errors.ts';
import { pythonRegex, regexMatcher } from '../../../src/data/patterns/regex.ts';
import { dict, type Dict, float, tuple } from '../../../src/data/values/value.ts';
import { repr } from '../../../src/data/values/repr.ts';
import { TooSlowError } from '../../../src/data/time/watchdog.ts';
import { keepOrder } from '../../../src/render/jinja/index.ts';
import { runOrOffload } from '../../../src/render/jinja/limits/offloadable.ts';
import { setOf } from '../../../src/render/jinja/python/views.ts';
import { filterInHelper } from '../../../src/render/jinja/limits/slow-filters.ts';
import { methodInHelper } from '../../../src/render/jinja/python/access.ts';
import { Budget } from '../../../src/render/jinja/limits/budget.ts';
import { searchTask } from '../../../src/system/edit/tasks.ts';
import { fromWireAsync, loadYamlAsync, toWireAsync } from '../../../src/system/offload/documents.ts';
import { compileTarget, searchWithin } from '../../../src/target/index.ts';
import { render } from '../../render/jinja/render.ts';

const ENDLESS = String.raw`^(\w+\s?)+=$`;
const SENTENCE = 'the quick brown foxes jumped over several extremely lazy dogs yesterday afternoon.';

test('an endless search is ended by its signal or its limit, and holds up no other task', async () => {
  const controller = new AbortController();
  const endless = [1, 2].map(() => searchTask(controller, SENTENCE, ENDLESS, '').catch((error) => error.message));
  expect(await searchTask.inHelper({}, 'a=', ENDLESS, '')).toBe(true);
  await expect(searchTask({ seconds: 1 }, SENTENCE, ENDLESS, '')).rejects.toThrow('the limit of 1 seconds');
  controller.abort();
  expect(await Promise.all(endless)).toEqual(Array(2).fill('Searching for the pattern was stopped before it was done'));
});

test('a large document is parsed, and its faults keep their place', async () => {
  const text = Array.from({ length: 30_000 }, (_, n) => `key${n}: {size: ${n}.0}\n`).join('');
  const data = (await loadYamlAsync(text, 'big.sls')) as Dict;
  expect([data.size, data.get('key29999')]).toStrictEqual([30_000, dict({ size: float(29_999) })]);
  const again = (await fromWireAsync(await toWireAsync(data))) as Dict;
  expect([again.size, again.get('key7')]).toStrictEqual([30_000, data.get('key7')]);
  const fault = await loadYamlAsync(`${text}key0: again\n`, 'big.sls').catch((error) => error);
  expect(fault).toBeInstanceOf(SourceError);
  expect(fault.line).toBe(30_001);
});

test('a pattern whose caller cannot wait is refused by name, and then costs little text after text', async () => {
  const fits = regexMatcher(ENDLESS);
  // Without the memory of the first failure, these would take over half an hour.
  for (let n = 0; n < 5000; n++) expect(() => fits(SENTENCE)).toThrow(TooSlowError);
  await setImmediate();
  expect([fits('a b='), regexMatcher(String.raw`(\w+\s)+`)(SENTENCE)]).toEqual([true, true]);
});

test.each([
  ['(a|a)*b', 'a'.repeat(60)],
  ['a*a*a*a*a*a*b', 'a'.repeat(500)],
  [String.raw`\s+$`, `${' '.repeat(2_000_000)}x`],
])('the estimate for %s does not let it run unwatched', (pattern, text) => {
  expect(() => [...text.matchAll(pythonRegex(pattern, 'g'))]).toThrow('more than the limit of 0.5 s');
});

test('a pattern that the engine would compile for hours is refused, or moved to a helper', async () => {
  const pattern = `${'(?:a|)'.repeat(60)}bbbbbbbb`;
  expect(() => pythonRegex(pattern).test('')).toThrow('takes too long to compile');
  await expect(searchTask({ seconds: 0.5 }, '', pattern, '')).rejects.toThrow('Searching for the pattern takes more');
});

test('a target has one limit for all minions', () => {
  const pattern = '(x+x+)+y';
  const ids = Array<string>(1_000_000).fill('x'.repeat(18));
  const { matches } = compileTarget(pattern, 'pcre', { nodegroups: dict() });
  const search = (): string[] => ids.filter((id) => matches({ id, grains: dict(), pillar: dict() }));
  expect(() => searchWithin(pattern, 'pcre', search)).toThrow("The pcre target '(x+x+)+y' takes more than the limit");
});

test('a filter gives the same in a helper', async () => {
  const run = (name: string, value: never, ...args: never[]): Promise<unknown> =>
    filterInHelper(name, value, { args, kwargs: new Map() }, { budget: new Budget() } as never);
  const value = dict({ z: keepOrder(dict({ b: 1, a: 2 })), y: dict({ b: 1, a: 2 }) });
  const expected = await render('{{ value|yaml }}', { variables: dict({ value }) });
  expect(expected).toBe('{y: {a: 2, b: 1}, z: {b: 1, a: 2}}');
  expect(await run('yaml', value as never)).toMatchObject({ text: expected });
  expect(await run('regex_search', 'ab' as never, '(b)' as never)).toStrictEqual(tuple(['b']));
});

test('a slow operation moves to a helper, unless a copy of its operands would behave differently', async () => {
  const scope = { budget: new Budget() } as never;
  const endless = (): never => {
    for (;;);
  };
  const run = (operand: unknown) =>
    runOrOffload({
      name: 'format',
      operands: ['x'.repeat(20_000), operand],
      onMainThread: endless,
      inHelper: () => methodInHelper('format', '<{}>', { args: [operand as never], kwargs: new Map() }, scope),
      fallback: () => 'stayed',
    });
  expect(await run([dict({ a: tuple([1]) })])).toBe("<[{'a': (1,)}]>");
  expect(await run([setOf([1])])).toBe('stayed');
});

test('a large list becomes text, however long that takes', async () => {
  const users = Array.from({ length: 30_000 }, () => dict({ n: 'user', x: ['a', 'b', 'c'], h: '/home/u' }));
  const text = repr(users);
  const rendered = await render('{{ users|string|length }} {{ users }}', { variables: dict({ users }) });
  expect(rendered === `${text.length} ${text}`).toBe(true);
});

test('a template with an endless pattern moves to a helper, where its signal ends it', async () => {
  const rendering = render("{{ ('b' * 60 ~ '!')|regex_replace('(b+)+$', '') }}", { signal: AbortSignal.timeout(1500) });
  await expect(rendering).rejects.toThrow('top.sls, line 1: The filter was stopped');
});

test('a large template is parsed in a helper, and its faults keep their line', async () => {
  const body = '{% if n %}{{ n + 1 }}{% endif %},\n'.repeat(5000);
  const source = `{% macro m() %}{{ varargs }}{% endmacro %}{{ m(1.0) }}${body}`;
  expect(await render(source, { variables: dict({ n: 1 }) })).toBe(`(1.0,)${'2,\n'.repeat(5000)}`);
  await expect(render(`${body}{{ 1 + }}`)).rejects.toThrow('top.sls, line 5001: Jinja syntax error');
});
