import { expect, test } from 'vitest';
import { staleness } from '../../../src/reactor/guards/max-age.ts';
import { text } from '../../../src/data/schema/types.ts';
import { dict } from '../../../src/data/values/value.ts';
import { loadYaml } from '../../../src/data/yaml/load.ts';
import { type ParsedReactions, readReactions, withoutStrayName } from '../../../src/reactor/rules/reaction.ts';

const read = (text: string): ParsedReactions => readReactions(loadYaml(text, 'r.sls'), text, 'r.sls');
const name = dict({ name: 'x' });

test.each([
  ['local.a.b: [tgt: w]', { kind: 'local', fun: 'a.b', tgt: 'w', tgt_type: 'glob', args: [], kwargs: dict() }],
  ['cmd.cmd.run: [tgt: w]', { kind: 'local', fun: 'cmd.run' }],
  ['local: [a.b, tgt: w]', { kind: 'local', fun: 'a.b' }],
  ['local.a.b: [tgt: [v, w], tgt_type: list]', { tgt: ['v', 'w'], tgt_type: 'list' }],
  ['local.a.b: [tgt: w, expr_form: pcre]', { tgt_type: 'pcre' }],
  ['local.a.b: [tgt: w, args: [name: x]]', { args: [], kwargs: name }],
  ['local.a.b: [tgt: w, args: {name: x}]', { kwargs: name }],
  ['local.a.b: [tgt: w, arg: [p], kwarg: {name: x}]', { args: ['p'], kwargs: name }],
  ['local.a.b: [tgt: w, arg: [p, name=x]]', { args: ['p'], kwargs: name }],
  ['runner.a.b: [args: [name: x]]', { kind: 'runner', kwargs: name }],
  ['wheel.a.b: [name: x]', { kind: 'wheel', kwargs: name }],
  ['local.a.b: [tgt: w, subset: 2, listen: false, ret: "", ret_config: x]', { subset: 2 }],
  ['caller.a.b: [args: [p, {name: x}]]', { args: ['p', name], kwargs: dict() }],
  ['caller.a.b: [args: [name: x]]', { args: [], kwargs: name, hasLooseName: false }],
  ['runner.a.b: [name: x]', { kwargs: name, hasLooseName: true }],
  ['runner.a.b', { kind: 'runner', fun: 'a.b', kwargs: dict() }],
])('reads %s', (body, reaction) => {
  expect(read(`one:\n  ${body}`)).toMatchObject({ reactions: [{ id: 'one', ...reaction }], errors: [], warnings: [] });
});

test.each([
  ['local.a.b: []', 'tgt'],
  ['local.a.b: {tgt: w}', 'must be a list'],
  ['local.a.b: [tgt: w, args: [p]]', 'args'],
  ['local.a.b: [tgt: w, subset: -1]', 'subset'],
  ['caller.a.b: [args: [p], arg: [q]]', "both 'args' and 'arg'"],
  ['service.start: [tgt: w]', 'must be local, runner, wheel or caller'],
  ['constructor.a.b: []', 'must be local, runner, wheel or caller'],
  ['[]', 'must name a function'],
])('refuses %s, and keeps its neighbour', (body, reason) => {
  const { reactions, errors } = read(`good: runner.a.b\nbad:\n  ${body}`);
  expect(reactions.map(({ id }) => id)).toEqual(['good']);
  expect(errors).toMatchObject([{ file: 'r.sls', line: 2, reason: expect.stringContaining(reason) }]);
});

test('blames the line of the id, not one that looks like it', () => {
  const text = "heal twice:\n  runner.a.b:\n    - kwarg:\n        heal: 1\n'heal':\n  local.a.b: []";
  expect(read(text).errors).toMatchObject([{ line: 5 }]);
});

test('warns of a key that has no effect', () => {
  expect(read('one:\n  local.a.b: [tgt: w, kwargs: {}]').warnings).toEqual([expect.stringContaining("'kwargs'")]);
});

test.each(['ret: smtp', 'ret: [smtp, redis]', 'metadata: {smtp: 1}'])('%s is named, and the job runs', (key) => {
  const { reactions, warnings } = read(`one:\n  local.a.b: [tgt: w, ${key}]`);
  expect(reactions).toHaveLength(1);
  expect(warnings).toEqual([
    expect.stringMatching(/'(smtp|smtp,redis|metadata)', which Brine does not .*The job runs/),
  ]);
});

test.each([
  ['name: x', { params: {} }, dict()],
  ['name: x', { params: { name: text } }, name],
  ['name: x', { params: {}, keywords: 'Any.' }, name],
  ['args: [name: x]', { params: {} }, name],
  ['name: x, args: {}', { params: {}, keywords: 'Any.' }, dict()],
  ['name: x, arg: [a]', { params: { fun: text, name: text } }, name],
  ['name: x, arg: [a, b]', { params: { fun: text, name: text } }, dict()],
])('%s reaches a runner with the signature %j only if it is an argument', async (item, signature, kwargs) => {
  const [reaction] = read(`one:\n  runner.a.b: [${item}]`).reactions;
  expect((await withoutStrayName(reaction, { find: async () => signature })).kwargs).toEqual(kwargs);
});

test("an empty guard is named, and leaves the master's max_age in force", () => {
  const { reactions, warnings } = read('one:\n  runner.a.b: [guard: {max_age: , throttle: }]');
  expect(warnings).toEqual([expect.stringContaining("empty 'max_age'"), expect.stringContaining("empty 'throttle'")]);
  expect(staleness(reactions[0].guard, 600_000, 601_000)).toBe('The event is 10m1s old, and max_age is 10m.');
  expect(staleness(null, 600_000, 219_997_173_000)).toContain('363w5d old');
});

test('an empty file has no reactions, and a list is an error', () => {
  expect(read('# nothing\n')).toEqual({ reactions: [], errors: [], warnings: [] });
  expect(() => read('- a')).toThrow('must render to a mapping');
});
