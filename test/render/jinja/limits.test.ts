import { expect, test } from 'vitest';
import { loader, render } from './render.ts';

const doubled = (start: string, step: string): string =>
  `{% set n = namespace(v=${start}) %}{% for i in range(99) %}{% set n.v = ${step} %}{% endfor %}{{ n.v }}`;

test.each([
  ['recursion', '{% macro m() %}{{ m() }}{% endmacro %}{{ m() }}', 'limit of 200 deep'],
  ['a file that includes itself', "{% include 'self' %}", 'limit of 200 deep'],
  ['a file that extends itself', "{% extends 'child' %}", 'limit of 200 deep'],
  ['brackets', `{{ ${'('.repeat(500)} }}`, 'more than 100 deep'],
  ['a long chain', `{{ 1${' + 1'.repeat(50_000)} }}`, 'nests too deeply'],
  ['a range', '{{ range(10 ** 9) }}', 'limit of 100000 numbers'],
  ['a repeated string', "{{ 'a' * 10 ** 10 }}", 'characters'],
  ['a repeated list', '{{ [1] * 10 ** 10 }}', 'items'],
  ['padding', "{{ '%9999999999d' % 1 }}", 'characters'],
  ['a power', '{{ 9 ** (9 ** 9) }}', 'bits'],
  ['a squared integer', doubled('3', 'n.v * n.v'), 'bits'],
  ['a doubled string', doubled("'a'", 'n.v ~ n.v'), 'characters'],
  ['shared lists', doubled('[]', '[n.v, n.v]'), 'items'],
  ['a list in itself', '{% set l = [] %}{% do l.append(l) %}{{ l|json }}', 'contains itself'],
  ['output', "{% set s = 'a' * 10 ** 6 %}{% for i in range(99) %}{{ s }}{% endfor %}", 'characters'],
])('refuses %s', async (_name, source, reason) => {
  const load = loader({ self: "{% include 'self' %}", child: "{% extends 'child' %}" });
  await expect(render(source, { load })).rejects.toMatchObject({ reason: expect.stringContaining(reason) });
});

test('endless work is stopped, and the event loop runs meanwhile', { timeout: 60_000 }, async () => {
  let turns = 0;
  const timer = setInterval(() => turns++, 1);
  const source = '{% set r = range(99999) %}{% for a in r %}{% for b in r %}{% endfor %}{% endfor %}';
  await expect(render(source).finally(() => clearInterval(timer))).rejects.toThrow('more than the limit');
  expect(turns).toBeGreaterThan(1);
});
