import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bind } from '../../../src/data/schema/function.ts';
import { dict } from '../../../src/data/values/value.ts';
import { renderContextOf } from '../../../src/execution/render-context.ts';
import { evaluate } from '../../../src/reactor/rules/evaluate.ts';
import { isHarmless } from '../../../src/render/quoting.ts';
import { ownPillarOf } from '../../../src/render/untrusted-text.ts';
import { LocalMinion, plain } from '../../modules/minion.ts';

const PIECES = [
  '\n',
  '\r',
  ': ',
  ' #',
  '"',
  "'",
  '\\',
  '- ',
  '{{ 1 }}',
  '{',
  '}',
  '[',
  ']',
  ',',
  '&a',
  '*a',
  '!!',
  '|',
  '  ',
  '\t',
  '\0',
  '\u2028',
];
const ATTACKS = ['\nextra:\n  test.nop: []\n', 'runas=root', '__slot__:salt:test.echo(x)', '---', '<<'];
const texts = fc
  .array(fc.oneof(fc.constantFrom(...PIECES, ...ATTACKS), fc.string({ unit: 'binary', maxLength: 4 })), {
    minLength: 1,
    maxLength: 6,
  })
  .map((pieces) => pieces.join(''))
  .filter((text) => text !== '' && !isHarmless(text));

/** Each is the value of a key that is indented by six, with what must come of it. */
const POSITIONS = [
  ['{{ t }}', (t) => t],
  ['say {{ t }} now', (t) => `say ${t} now`],
  ["'{{ t }}'", (t) => t],
  ['"a {{ t }}"', (t) => `a ${t}`],
  ['[{{ t }}, 1]', (t) => [t, 1]],
  ['{k{{ t }}: 1}', (t) => ({ [`k${t}`]: 1 })],
  ['1 # {{ t }}', () => 1],
  ['|\n        {{ t }}', (t) => `${t}\n`],
  ['>-\n        a\n        {{ t }}', (t) => `a ${t}`],
  ["{{ 'x' ~ t }}", (t) => `x${t}`],
  ['{{ [t, {"k": t}] }}', (t) => [t, { k: t }]],
  ['{% macro m(v) %}{{ v }}{% endmacro %}{{ m(t) }}', (t) => t],
];

async function reactTo(minion, data) {
  const context = minion.context();
  const [evaluation] = await evaluate(
    [minion.path('r.sls')],
    { tag: 't', data: dict(data) },
    context.files,
    await renderContextOf(context),
  );
  expect(evaluation.errors).toEqual([]);
  return evaluation.reactions.map(({ id, args, kwargs }) => ({ id, args: plain(args), kwargs: plain(kwargs) }));
}

test.each(POSITIONS)('in a reactor file, any text printed as %j arrives whole', async (position, expected) => {
  const sls = `{% set t = data.t %}\nonly:\n  runner.a.b:\n    - arg: [{{ t }}]\n    - v: ${position}\n    - last: 1\n`;
  const minion = new LocalMinion('', { 'r.sls': sls });
  const property = fc.asyncProperty(fc.oneof(texts, fc.constant('')), async (t) => {
    fc.pre(t !== '' || !position.includes('\n'));
    fc.pre(t !== '' || !position.includes('~'));
    expect(await reactTo(minion, { t })).toEqual([{ id: 'only', args: [t], kwargs: { v: expected(t), last: 1 } }]);
  });
  await fc.assert(property, { seed: 6, numRuns: 150 });
});

test.each([
  ['{{ data.t }}', '8080', 8080],
  ['{{ data.t }}', 'true', true],
  ['"{{ data.t }}"', ['a b'], "['a b']"],
  ['{{ data.t }}', { __kwarg__: true, runas: 'root' }, { runas: 'root' }],
  ['{{ data.t | safe }}', '[1, 2]', [1, 2]],
  ['{{ data.t | json }}', { a: 'b: c' }, { a: 'b: c' }],
  ['|\n        {{ data.t | indent(8) }}', 'a: 1\n  - b\n\nc', 'a: 1\n  - b\n\nc\n'],
])('%j of %j gives %j', async (position, t, v) => {
  const minion = new LocalMinion('', { 'r.sls': `{{ '' }}\nonly:\n  runner.a.b:\n    - v: ${position}\n` });
  expect(await reactTo(minion, { t })).toEqual([{ id: 'only', args: [], kwargs: { v } }]);
});

/** Applies `s` as a reaction's job would. */
async function applyAsReaction(minion, t, own = {}) {
  const given = { args: ['s'], kwargs: dict({ pillar: { t, ...own } }) };
  const ownPillar = ownPillarOf(given.kwargs, (text) => text !== t);
  const declaration = await minion.context().functions.get('state.apply');
  const context = Object.assign(minion.context(), { isReaction: true, ownPillar });
  return Object.values(plain(await declaration.run(bind('state.apply', declaration, given), context)));
}

test.each([
  ...POSITIONS.slice(0, 4),
  ...POSITIONS.slice(7, 10),
  POSITIONS[11],
  ['{{ t | json }}', (t) => t],
  [`'{{ t | replace("'", "''") }}'`, (t) => t],
  ["{{ salt['pillar.get']('t') }}", (t) => t],
  ['{{ t | upper }}', (t) => t.toUpperCase()],
])("in a reaction's state run, pillar printed as %j arrives whole", async (position, expected) => {
  const sls = `{% set t = pillar.t %}\nonly:\n  test.show_notification:\n    - text: ${position}\n`;
  const minion = new LocalMinion('', { 'salt/s.sls': sls });
  const property = fc.asyncProperty(texts, async (t) => {
    fc.pre(!position.includes('upper') || t.toUpperCase().toLowerCase() === t.toLowerCase());
    expect(await applyAsReaction(minion, t)).toMatchObject([{ __id__: 'only', comment: expected(t) }]);
  });
  await fc.assert(property, { seed: 6, numRuns: 40 });
});

test.each([
  ["[{{ ['web1', 'web2'] | join(', ') }}]", ['web1', 'web2']],
  ['[{{ pillar.passed }}]', ['web1', 'web2']],
  ["[{{ salt['pillar.get']('passed') }}]", ['web1', 'web2']],
  ['[{{ pillar.kept }}]', ['web2 are', 'web1']],
  ["{{ '[web1, web2, ' ~ pillar.t ~ ']' }}", ['web1', 'web2', 'web1, web2 are, web1 down']],
  ['[{{ pillar.t[:10] }}]', ['web1, web2']],
])("there an author's text is YAML though it resembles the event's: %j", async (names, expected) => {
  const minion = new LocalMinion('', {
    'salt/s.sls': `only:\n  test.nop:\n    - names: ${names}\n`,
  });
  minion.pillar = dict({ kept: 'web2 are, web1' });
  const results = await applyAsReaction(minion, 'web1, web2 are, web1 down', { passed: 'web1, web2' });
  expect(results.map(({ name }) => name)).toEqual(expected);
});

test("there the tree's own text prints as in Salt, and an event's is never rendered", async () => {
  const sls = `{{ 'own: test.nop' }}
page:
  file.managed:
    - name: {{ opts.root_dir }}/page
    - template: jinja
    - contents: "{{ '{{ 6 * 7 }}' }} {{ pillar.t }}"
`;
  const minion = new LocalMinion('', { 'salt/s.sls': sls });
  expect((await applyAsReaction(minion, '{%print(1)%}')).map(({ result }) => result)).toEqual([true, true]);
  expect(minion.read('page')).toBe('42 {%print(1)%}\n');
});
