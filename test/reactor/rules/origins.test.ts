// What the author of a reactor file wrote is YAML, and what came from the event is text.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { dict } from '../../../src/data/values/value.ts';
import { renderContextOf } from '../../../src/execution/render-context.ts';
import { evaluate } from '../../../src/reactor/rules/evaluate.ts';
import { LocalMinion, plain } from '../../modules/minion.ts';

const TREE = {
  'salt/lib.jinja': "{% macro show(v) %}{{ v }}{% endmacro %}{% set ports = '[80, 443]' %}{% set seen = data.t %}",
  'salt/part.jinja': '{{ data.t }}',
  'salt/site.yaml': "hosts: [web1, web2]\nlimits: '{cpu: 1}'",
  'salt/event.yaml': 'list: {{ data.list }}\nown: "[{{ data.t }}, 2]"',
};
const PRELUDE = `{% import 'lib.jinja' as lib %}{% import_yaml 'site.yaml' as site %}
{% set t = data.t %}{% set hosts = ['web1', 'web2'] %}
{% macro same(v) %}{{ v }}{% endmacro %}
`;
const HOSTILE = `x', "y"]: #z\nextra:\n  runner.c.d: []`;

async function reactor() {
  const context = new LocalMinion('sizes: "[1, 2]"', { ...TREE, 'r.sls': '' });
  const job = context.context();
  const renderContext = await renderContextOf(job);
  return async (source, data = {}, tag = 'a/b') => {
    const texts = { read: () => source, lastGood: new Map() };
    const [result] = await evaluate(
      [context.path('r.sls')],
      { tag, data: dict(data) },
      job.files,
      renderContext,
      texts,
    );
    const reactions = result.reactions.map(({ id, args, kwargs }) => ({ id, args: plain(args), ...plain(kwargs) }));
    return { ...result, reactions };
  };
}

const fileWith = (position) => `${PRELUDE}only:\n  runner.a.b:\n    - v: ${position}\n    - last: 1\n`;
const DATA = {
  t: HOSTILE,
  word: 'w',
  names: ['a b', HOSTILE],
  n: 2,
  list: '[1]',
  comma: ', ',
  map: { 'k: ': HOSTILE },
  nothing: null,
  version: '1.10',
  said: `it's "C:\\new"`,
};

test.each([
  ["[{{ hosts | join(', ') }}]", ['web1', 'web2']],
  ["[{{ ', '.join(hosts | sort(reverse=True)) | upper }}]", ['WEB2', 'WEB1']],
  ["[{{ hosts[:data.n] | join(', ') }}]", ['web1', 'web2']],
  ["[{{ hosts | reject('eq', t) | map('upper') | join(', ') }}]", ['WEB1', 'WEB2']],
  ["{{ data.get('x', '[]') }}", []],
  ["{{ data.get('x', {}).get('y', '[1]') }}", [1]],
  ["{{ data.x | default('{a: 1}') }}", { a: 1 }],
  ["{{ data | traverse('x:y', '[]') }}", []],
  ["{{ data.get('x') or '[1]' }}", [1]],
  ["{{ '[1]' if t else t }}", [1]],
  ["{{ {'w': '[1]', 'z': t}[data.word] }}", [1]],
  ["{{ dict(a='[2]', b=t).a }}", [2]],
  ["{{ same('[1]') }}", [1]],
  ['{% set s %}a, b{% endset %}[{{ s | regex_replace("a", "c") }}]', ['c', 'b']],
  ['{{ lib.ports }}', [80, 443]],
  ['{{ site.limits }}', { cpu: 1 }],
  ["[{{ site.hosts | join(', ') }}]", ['web1', 'web2']],
  ["{{ salt['config.get']('sizes') }}", [1, 2]],
  ["{{ salt.config.get(data.word, '[3]') }}", [3]],
  ['{{ opts.sizes }}', [1, 2]],
  ["[{% for h in hosts %}'{{ h }}'{{ ', ' if not loop.last }}{% endfor %}]", ['web1', 'web2']],
  ['[{% set comma = joiner() %}{% for h in data.names %}{{ comma() }}{{ h }}{% endfor %}]', DATA.names],
  ["[{% for k, v in {'a': '[2]', 'b': t}.items() %}{{ v }}, {% endfor %}]", [[2], HOSTILE]],
  [
    "{% set ns = namespace(s='[') %}{% for h in data.names %}{% set ns.s = ns.s ~ h ~ ',' %}{% endfor %}{{ ns.s[:-1] }}]",
    DATA.names,
  ],
  ["{% do hosts.append(t) %}[{{ hosts | join(', ') }}]", ['web1', 'web2', HOSTILE]],
  ["[{{ (hosts + [t]) | join(', ') }}]", ['web1', 'web2', HOSTILE]],
  ["[{{ data.names | join(', ') }}]", DATA.names],
  [`['{{ data.names | join("', '") }}']`, DATA.names],
  ["[{{ data.names | map('json') | join(', ') }}]", DATA.names],
  ["\n      - {{ data.names | join('\\n      - ') }}", DATA.names],
  ["{{ '[' ~ t ~ ', 1]' }}", [HOSTILE, 1]],
  ["{{ '[%s, %d]' % (t, data.n) }}", [HOSTILE, 2]],
  ["{{ '{{a: {}}}'.format(t) }}", { a: HOSTILE }],
  ["{{ '[%s]' | format(t) }}", [HOSTILE]],
  ["{{ '[X]' | replace('X', t) }}", [HOSTILE]],
  ["{{ (' [' ~ t ~ '] ') | trim | upper }}", [HOSTILE.toUpperCase()]],
  ["{{ ('a: ' ~ data.list) | safe | load_yaml }}", { a: [1] }],
  ['{{ data.n }}', 2],
  // The event's text stays text, even if it equals something that the author wrote.
  ["{{ data.get('list', '[1]') }}", '[1]'],
  ["{{ data.list | default('[1]') }}", '[1]'],
  ["{{ ['[1]', data.list] | last }}", '[1]'],
  ["{% set own = ['[1]'] %}{% do own.append(data.list) %}{{ own[1] }}", '[1]'],
  ["{% do data.update({'own': '[1]'}) %}{{ data.list }}", '[1]'],
  ["{% set own = {'a': {'b': '[1]'}} %}{% do own | set_dict_key_value('a:b', data.list) %}{{ own.a.b }}", '[1]'],
  ['[{{ hosts | join(data.comma) }}]', ['web1, web2']],
  ["{{ data.names | join(': ') }}", DATA.names.join(': ')],
  ["{{ data.names | join('\\n') }}", DATA.names.join('\n')],
  ["{{ '%c1%c' % (data.n + 89, data.n + 91) }}", '[1]'],
  ["{{ '{:c}1]'.format(data.n + 89) }}", '[1]'],
  ['{{ show_full_context().data.list }}', '[1]'],
  ["{% import_yaml 'event.yaml' as loaded %}{{ loaded.list }}", '[1]'],
  ["{% import_yaml 'event.yaml' as loaded %}{{ loaded.own }}", [HOSTILE, 2]],
  ["{% import_text 'part.jinja' as loaded %}{{ loaded }}", HOSTILE],
  [
    '{% load_yaml as m %}{a: {{ t }}, b: {{ data.n }}, c: {{ data.map }}}{% endload %}{{ m }}',
    { a: HOSTILE, b: 2, c: DATA.map },
  ],
  ['{% load_json as m %}{"a": "{{ t }}", "b": {{ t | json }}}{% endload %}{{ m }}', { a: HOSTILE, b: HOSTILE }],
  ['{% load_yaml as m %} {{ data.list }} {% endload %}{{ m }}', [1]],
  ["{{ ('[' ~ data.list ~ ']') | load_yaml }}", [[1]]],
  ["{{ salt['cmd.run']('echo [1]') }}", '[1]'],
  ["{% do salt['file.basename'](t) %}{{ salt['config.get']('sizes') }}", [1, 2]],
  ["{% do salt['grains.setval']('g', data.list) %}{{ salt['config.get']('g') }}", '[1]'],
  [
    '{% filter title %}[a, {{ t }}, {{ data.word }}]{% endfilter %}',
    ['A', `X', "y"]: #z\nExtra:\n  Runner.c.d: []`, 'W'],
  ],
  ["[{{ ('a, ' ~ t ~ ', ')[0:-2] }}]", ['a', HOSTILE]],
  ["[{{ ('a, ' ~ t) | regex_replace('[tx]', '_') }}]", ['a', HOSTILE.replace(/[tx]/g, '_')]],
  ["[{{ (', a, ' ~ t)[2:] }}]", ['a', HOSTILE]],
  ["[{{ ('a, ' ~ t ~ ', ').removesuffix(', ').removeprefix('a') | trim(', ') }}, 1]", [HOSTILE, 1]],
  ["[{{ ('a, ' ~ t ~ ', ') | regex_replace(', $', '') }}]", ['a', HOSTILE]],
  ["{% set s %}\n[a,\n{{ t }}]\n{% endset %}{{ s | regex_replace('\\n', '') }}", ['a', HOSTILE.replaceAll('\n', '')]],
  // A printed list or mapping is data, whatever the types in it.
  ["{{ {'a': data.nothing, 'n': data.n} }}", { a: null, n: 2 }],
  ["{{ {'a': data.nothing, 'n': data.word} }}", { a: null, n: 'w' }],
  ["{{ [data.nothing, 'None'] }}", [null, 'None']],
  ["{{ {'t': 'l1\\nl2'} }}", { t: 'l1\nl2' }],
  ["|-\n        {{ [none, 'l1\\nl2'] }}", "[None, 'l1\\nl2']"],
  ['|-\n        {{ data.version | yaml_encode }}', '"1.10"'],
  ["'{{ data.version | yaml_encode }}'", '"1.10"'],
  ['|-\n        {{ data.version | yaml }}', "'1.10'"],
  ['{{ data.version | yaml }}', '1.10'],
  // The author's escapes count between their own kind of quotes, and the event's never do.
  [`'{{ data.said | replace("'", "''") }}'`, DATA.said],
  [`'say {{ t.replace("'", "''") }}'`, `say ${HOSTILE}`],
  [`"{{ data.said | replace('"', '\\\\"') }}"`, DATA.said],
  [`"{{ data.said | replace('\\\\', '\\\\\\\\') | replace('"', '\\\\"') }}"`, DATA.said],
  [`"{{ data.said | replace("'", "''") }}"`, DATA.said.replace("'", "''")],
  [`|-\n        '{{ data.said | replace("'", "''") }}'`, `'${DATA.said.replace("'", "''")}'`],
  [`'{{ [data.said] | json | replace("'", "''") }}'`, JSON.stringify([DATA.said])],
  [`"{{ data.names | join('\\\\n') }}"`, DATA.names.join('\n')],
  [`'{{ data.names | join('\\\\n') }}'`, DATA.names.join('\\n')],
  [`'{{ data.names | map('replace', "'", "''") | join(': ') }}'`, DATA.names.join(': ')],
  ["'{{ data.map | json }}'", JSON.stringify(DATA.map).replace('":"', '": "')],
  ['\n        {{ data.map | yaml(False) | indent(8) }}\n        own: 1', { ...DATA.map, own: 1 }],
  ["|-\n        {{ {'a': data.word} }}", "{'a': 'w'}"],
  ['>- # a comment\n        {{ [data.word] }}', "['w']"],
])('%j', async (position, v) => {
  const react = await reactor();
  const { reactions, errors } = await react(fileWith(position), DATA);
  expect(errors).toEqual([]);
  expect(reactions).toEqual([{ id: 'only', args: [], v, last: 1 }]);
});

test("one file cannot make an event's text the author's for the next", async () => {
  const react = await reactor();
  await react("{% do grains.update({'g': data.t}) %}{% do opts.update({'sizes': data.t}) %}", DATA);
  const { reactions } = await react(fileWith("[{{ grains.get('g', 0) }}, {{ opts.sizes }}]"), DATA);
  expect(reactions).toMatchObject([{ v: [0, [1, 2]] }]);
});

test.each([
  ['{{ data.list }}', ['load_yaml']],
  ['[{{ data.csv }}]', ['split']],
  ['"{{ data.list }}"', []],
  ['["{{ data.csv }}"]', []],
  ['echo {{ data.list }} [{{ data.csv }}]', []],
  ['{{ data.list | load_yaml }}', []],
  ['{{ data.padded }} # a comment', ['load_yaml']],
  ['\n        {{ data.padded }}', ['load_yaml']],
  ['\n        {{ data.lines | indent(8) }}', ['load_yaml']],
  ['|\n        {{ data.lines | indent(8) }}', []],
  ['[{{ data.csv }}, c]', ['split']],
  ['{{ data.csv | quote }}', ['quotes stay']],
  ['rm {{ data.csv | quote }}', []],
  ['{a: {{ data.list }}, b: 1}', ['load_yaml']],
  [`'{{ data.said | regex_replace("'", "''") }}'`, ['escapes']],
  ['"{{ (data.said | json)[1:-1] }}"', ['escapes']],
  [`'{{ data.said | replace("'", "''") }}'`, []],
])('%j warns if Salt would read it differently', async (position, advice) => {
  const react = await reactor();
  const { warnings } = await react(fileWith(position), {
    ...DATA,
    csv: 'a, b',
    padded: ' [a, b]\n',
    lines: '- a\n- b',
  });
  expect(warnings).toEqual(advice.map((word) => expect.stringContaining(word)));
});

test.each([
  'local.a.b:\n    - tgt: w\n    - args:\n      - pillar: {{ data.json }}',
  'local.a.b:\n    - tgt: w\n    - kwarg:\n        pillar: {{ data.json }}',
  'local.a.b:\n    - tgt: w\n    - arg:\n      - pillar={{ data.json }}',
  "runner.a.b:\n    - pillar: '{{ {'k': data.t} | json }}'",
  'runner.a.b:\n    - pillar: \'{"k": "{{ data.t }}"}\'',
  'runner.a.b:\n    - args:\n      - pillar: |\n          {{ data.json }}',
  "caller.a.b:\n    - args:\n        pillar: '{{ {'k': data.t} }}'",
])('pillar is data in %j', async (body) => {
  const react = await reactor();
  const t = 'x", "more": "y';
  const { reactions, warnings } = await react(`only:\n  ${body}`, { t, json: JSON.stringify({ k: t }) });
  expect(reactions).toEqual([{ id: 'only', args: [], pillar: { k: t } }]);
  expect(warnings).toEqual([]);
});

test("an error in a loaded block shows the event's text", async () => {
  const react = await reactor();
  const { errors } = await react('{% load_yaml as m %}a: b: {{ data.t }}{% endload %}', { t: 'x y' });
  expect(errors).toMatchObject([{ message: expect.stringContaining('a: b: "x y"') }]);
});

test("an event's mapping never passes for keyword arguments", async () => {
  const react = await reactor();
  const source = 'only:\n  runner.a.b:\n    - arg:\n      - {{ data.t | json }}\n      - {{ dict(**data.t) }}';
  const { reactions } = await react(source, { t: { __kwarg__: true, runas: 0 } });
  expect(reactions).toEqual([{ id: 'only', args: [{ runas: 0 }, { runas: 0 }] }]);
});

/** Each of these expressions gives the event's text. */
const SOURCES = [
  ...[
    't',
    "data['t']",
    "data.get('t', '[]')",
    'tag',
    'lib.seen',
    'data.keyed | first',
    'data.keyed.keys() | list | last',
  ],
  ...['(data.json | load_json).k', '(data.json | load_yaml).k', 'data.encoded | base64_decode'],
];

/** Each of these expressions makes a text out of another, which stands at `X`. */
const STEPS = [
  ...[
    'upper',
    'lower',
    'title',
    'trim',
    'string',
    'quote',
    'e',
    'reverse',
    'center(3)',
    'urlencode',
    'json',
    'tojson',
  ].map((filter) => `X | ${filter}`),
  ...["X | replace('a', 'b')", "X | regex_replace('a', 'b')", "X | default('[]')", 'X | list | join', 'X | load_text'],
  ...['X.strip()', 'X.lower()', "X.replace('q', t)", "X.split('q')[0]", 'X.encode().decode()', "(X | attr('upper'))()"],
  ...[`X | replace("'", "''")`, `X.replace('"', '\\\\"')`, "X | replace('#', '\\\\')", "[X, t] | join('\\\\n')"],
  ...[
    `[X, t] | map('replace', "'", "''") | join('b')`,
    `X | regex_replace("'", "''")`,
    'X | capitalize',
    'X.swapcase()',
  ],
  ...["('a' ~ X)[1:]", "('a' ~ X ~ 'q')[0:-1]", "(X ~ 'a').removesuffix('a')", "('a' ~ X).removeprefix('a')"],
  ...["('a' ~ X) | regex_replace('\\n', '')", "('a' ~ X) | wordwrap(40)", '[X, none] | first'],
  ...["X ~ 'a'", "'a' + X", 'X ~ t', 'X * 2', 'X[:-1]', 'X[::-1]', 'X[0:]', "X or 'a'", "X if t else '[]'"],
  ...["'a%s' % X", "'%(k)s' % {'k': X}", "'a{}'.format(X)", "'{0[0]}'.format([X])", "'%s' | format(X)", "'%9s' % X"],
  ...[
    "'a' | replace('a', X)",
    "['a', 'b'] | join(X)",
    "X.join(['a', 'b'])",
    "'a' | regex_replace('a', X | regex_escape)",
  ],
  ...["['[]', X] | last", "['[]', X][1]", "(['[]'] + [X])[-1]", "['a', X] | join('b')", "[X] | map('upper') | first"],
  ...[
    "{'a': '[]', 'b': X}.b",
    '{X: 1} | first',
    "{X: '[]'}.items() | first | first",
    'dict(k=X).values() | list | first',
  ],
  ...[
    "{'k': X} | json",
    "({'k': X} | json | load_json).k",
    "({'a': '[]'} | set_dict_key_value('a', X)).a",
    '[X] | string',
  ],
  ...['same(X)', 'lib.show(X)', 'namespace(k=X).k', 'cycler(X).next()', "data.get('none', X)", "salt['test.echo'](X)"],
  ...["salt['config.get']('none', X)", '(hosts.append(X) or hosts[-1])', "(site.update({'limits': X}) or site.limits)"],
];

/** Each of these statements prints an expression. */
const PRINTS = [
  '{{ X }}',
  '{% set s %}{{ X }}{% endset %}{{ s }}',
  '{% set s = X %}{% with w = s %}{{ w }}{% endwith %}',
  '{% for each in [X] %}{{ each }}{% endfor %}',
  "{% for k, v in {'a': X}.items() %}{{ v }}{% endfor %}",
  'a{% for letter in X %}{{ letter }}{% endfor %}',
  '{% filter upper %}{{ X }}{% endfilter %}',
  '{% macro wrap() %}{{ caller() }}{% endmacro %}{% call wrap() %}{{ X }}{% endcall %}',
  "{{ X }}{% include 'part.jinja' %}",
];

/** In each of these places the printed text is the only item of a list. */
const PLACES = [
  '[X]',
  "['X']",
  '["X"]',
  '\n      - X',
  '\n      - say X now',
  '\n      - |\n        a X',
  '\n      - a # X',
];

const FRAGMENTS = [
  ...[
    '\n',
    '\r',
    '\u2028',
    '\u0085',
    ': ',
    ' #',
    '"',
    "'",
    '\\',
    '- ',
    '{',
    '}',
    '[',
    ']',
    '[]',
    ', ',
    '&a ',
    '*a',
    '!!',
    '|',
  ],
  ...['%s', '{}', '{{ 1 }}', '\n    - tgt: x', '\nextra:\n  runner.c.d: []\n', 'a', 'q'],
];

const put = (outer, inner) => outer.replace('X', () => inner);

test("no expression lets an event's text change the document's structure", async () => {
  const react = await reactor();
  const oneOf = (choices) => fc.constantFrom(...choices);
  const hostile = fc.array(oneOf(FRAGMENTS), { minLength: 1, maxLength: 5 }).map((parts) => parts.join(''));
  const expressions = fc
    .tuple(oneOf(SOURCES), fc.array(oneOf(STEPS), { maxLength: 4 }))
    .map(([source, steps]) => steps.reduce((inner, step) => put(step, `(${inner})`), source));
  const property = fc.asyncProperty(
    hostile,
    expressions,
    oneOf(PRINTS),
    oneOf(PLACES),
    async (t, expression, print, place) => {
      // A serialising filter writes quotes and braces of its own, which are the author's YAML.
      const position = /json(?! \| load_)/.test(expression.replace(/data.json|load_json/g, ''))
        ? '\n      - |\n        a X'
        : place;
      const json = JSON.stringify({ k: t }).replace(
        /[\u0085\u2028]/g,
        (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, '0')}`,
      );
      const data = { t, json, keyed: new Map([[t, 1]]), encoded: Buffer.from(t).toString('base64') };
      const { reactions, errors } = await react(fileWith(put(position, put(print, `(${expression})`))), data, t);
      expect(errors).toEqual([]);
      expect(reactions).toEqual([{ id: 'only', args: [], v: [expect.any(String)], last: 1 }]);
    },
  );
  await fc.assert(property, { seed: 15, numRuns: 600 });
});
