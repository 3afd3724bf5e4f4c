import { expect, test } from 'vitest';
import { dict } from '../../src/data/values/value.ts';
import { renderContextOf } from '../../src/execution/render-context.ts';
import { loadTemplate, renderData, renderText } from '../../src/render/index.ts';
import { LocalMinion, plain } from '../modules/minion.ts';
import type { Files } from '../scratch.ts';

/** Renders `source` as the SLS `web.conf`. */
async function render(source: string, files: Files = {}, settings = ''): Promise<unknown> {
  const minion = new LocalMinion(settings, { 'salt/web/conf/init.sls': source, ...files });
  minion.grains = dict({ os: 'Debian' });
  const renderContext = await renderContextOf(minion.context());
  const template = await loadTemplate(renderContext, 'web/conf/init.sls', 'base');
  return template && plain(await renderData(renderContext, { ...template, sls: 'web.conf' }));
}

test.each<[string, unknown]>([
  [' \n', {}],
  ['{# nothing #}', {}],
  ['#!yaml\na: "{{ b }}"', { a: '{{ b }}' }],
  ['#!jinja | json\n{"a": {{ 1 + 1 }}}', { a: 2 }],
  ['#!yaml_jinja\r\na: {{ 1 }}\r\n', { a: 1 }],
  ['#!/bin/sh\na: {{ 1 }}', { a: 1 }],
  ['#!jinja\r\n{{ 1 }}\r\n', '#!jinja\r\n1\r\n'],
  [
    '{{ [sls, slspath, sls_path, slsdotpath, slscolonpath] }}',
    ['web.conf', 'web/conf', 'web_conf', 'web.conf', 'web:conf'],
  ],
  ['{{ [tpldir, tpldot, tplfile, saltenv] }}', ['web/conf', 'web.conf', 'web/conf/init.sls', 'base']],
  ["{{ [salt['grains.get']('os'), salt.grains.get('no', default=1), opts.id] }}", ['Debian', 1, 'web1']],
  [
    "{{ ['test.ping' in salt, 'test.no' in salt, salt['no.no'] is defined, salt.get('a.b', 1)] }}",
    [true, false, false, 1],
  ],
])('renders %j', async (source, expected) => {
  expect(await render(source)).toEqual(expected);
});

test.each([
  ['#!pydsl\n', "init.sls, line 1: Brine does not support the renderer 'pydsl'"],
  ['#!yaml|jinja\na: 1', "'jinja' needs text"],
  ['#!json\n{\n"a" 1}', 'line 3: invalid JSON'],
  ["{{ 'a' }}: 1\na: 2", 'In the rendered text:\n  1 | a: 1\n> 2 | a: 2'],
  ["{% import '../../../minion' as m %}", 'was not found'],
])('refuses %j', async (source, message) => {
  await expect(render(source)).rejects.toThrow(message);
});

test.each([
  ['lib/a.jinja', ['lib', 'lib/a.jinja', 'web/conf']],
  ['../a.jinja', ['web/conf', '../a.jinja', 'web/conf']],
])('%s is imported with the variables that Salt gives it', async (name, expected) => {
  const library = '{% set seen = [tpldir, tplfile, slspath] %}';
  const files = { 'salt/lib/a.jinja': library, 'salt/web/a.jinja': library };
  expect(await render(`{% from '${name}' import seen %}{{ seen }}`, files)).toEqual(expected);
});

test('an error in an imported file gives the chain of imports', async () => {
  const files = { 'salt/lib/a.jinja': "{% import './b.jinja' as b %}", 'salt/lib/b.jinja': '\n{{ absent }}' };
  await expect(render("{% import 'lib/a.jinja' as a %}", files)).rejects.toThrow(
    /^salt:\/\/lib\/b.jinja, line 2: .*> 2 \| \{\{ absent.*lib\/a.jinja.*web\/conf\/init.sls/s,
  );
});

test.each([
  ['renderer: jinja', '\nx'],
  ['renderer: jinja\njinja_env: {trim_blocks: true}', '\nx'],
  ['renderer: jinja\njinja_sls_env: {trim_blocks: true}', 'x'],
  ['renderer: jinja\njinja_trim_blocks: true', 'x'],
])('follows the settings %j', async (settings, expected) => {
  expect(await render('{% if true %}\nx{% endif %}', {}, settings)).toBe(expected);
});

test('a setting that Brine lacks is refused by name', async () => {
  await expect(render('a: 1', {}, "jinja_sls_env: {no_such_setting: '%'}")).rejects.toThrow('no_such_setting');
});

test('a change to grains or opts stays in its job', async () => {
  const minion = new LocalMinion();
  const [first, second] = [
    await renderContextOf(minion.context()),
    await renderContextOf(Object.assign(minion.context(), { jid: '2' })),
  ];
  const change = { name: 't', saltenv: 'base', source: "{% do grains.update(a=1) %}{% do opts.update(id='x') %}" };
  const look = { ...change, source: '{{ grains }} {{ opts.id }}' };
  await renderText(first, change);
  expect([await renderText(first, look), await renderText(second, look)]).toEqual(["{'a': 1} x", '{} web1']);
});
