import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Family } from '../child.ts';
import { BIN } from '../fleet/fleet.ts';
import { scratch, writeFiles } from '../scratch.ts';
import fs from 'node:fs';

/** Runs salt-run where no master has ever run. Each file is the one file of a rule for its own name. */
async function saltRun(files, ...args) {
  const root = scratch(files);
  const reactor = [...Object.keys(files), ...(files['a.sls'] === '' ? ['gone.sls'] : [])].map((name) => ({
    [name]: `${root}/${name}`,
  }));
  writeFiles(root, { master: JSON.stringify({ root_dir: root, reactor }) });
  const family = new Family(root);
  onTestFinished(() => family.end());
  return family.spawn(path.join(BIN, 'salt-run'), ['-c', root, '--out=json', ...args]).finished();
}

test('reactor.test shows rules, text and jobs without a master', async () => {
  const files = { 'a.sls': 'go: {local.cmd.run: [tgt: {{ data.id }}, arg: [{{ data.t }}], guard: {throttle: 5s}]}' };
  const { status, json } = await saltRun(files, 'reactor.test', 'tag=a.sls', 'data={id: web1, t: "a: b"}');
  expect([status, json.rules.length, Object.values(json.rendered)]).toEqual([
    0,
    1,
    [expect.stringContaining('arg: ["a: b"]')],
  ]);
  expect(json.jobs).toMatchObject([
    { reaction: 'go', fun: 'cmd.run', tgt: 'web1', arg: ['a: b'], guard: { throttle: '5s' } },
  ]);
});

test('reactor.test calls nothing that could change something', async () => {
  const { status, json } = await saltRun({ 'a.sls': "{{ salt['cmd.run']('true') }}" }, 'reactor.test', 'a.sls');
  expect([status, json.errors]).toEqual([1, [expect.stringContaining('does not call cmd.run')]]);
});

test('reactor.check names each fault with its file and line', async () => {
  const files = {
    'a.sls': '',
    'jinja.sls': '\n{% if %}',
    'yaml.sls': 'a:\n  runner.jobs.active: [\nb: c: d',
    'function.sls':
      '{% if data.x %}\na: runner.jobs.active\n{% else %}\na:\n  local.servce.start: [tgt: x]\n{% endif %}',
    'guard.sls': 'a:\n  runner.jobs.active: [guard: {throtle: 1s}]',
    'filter.sls': '{{ data | nope }}',
    'shell.sls':
      "{% set p = data['path'] %}\na:\n  local.cmd.run:\n    - tgt: {{ data.id }}\n    - arg:\n      - rm {{ p }}",
    'quoted.sls': `{% for n in data.names %}\n{{ n }}:\n  local.cmd.run:\n    - tgt: {{ data.id }}\n    - kwarg: {{ data.k }}\n    - arg:\n      - rm {{ n | quote }}\n{% endfor %}`,
  };
  const { status, json } = await saltRun(files, 'reactor.check');
  expect([status, ...json.problems.map((problem) => problem.replace(/^.*?\/(?=\w+\.sls)/, ''))]).toEqual([
    1,
    expect.stringMatching(/^jinja.sls, line 2: /),
    expect.stringMatching(/^yaml.sls, line 3: /),
    expect.stringMatching(/^function.sls, line 5: 'servce.start' is not available/),
    expect.stringMatching(/^guard.sls, line 1: .*'throtle'/),
    expect.stringMatching(/^filter.sls, line 1: .*'nope'/),
    expect.stringMatching(/^shell.sls, line 6: .*\| quote/),
    expect.stringMatching(/^gone.sls: there is no such file/),
  ]);
});

test('reactor.check finds nothing in the cookbook', async () => {
  const folder = path.join(import.meta.dirname, '../../reactor');
  const names = fs.readdirSync(folder).filter((name) => name.endsWith('.sls'));
  const { status, json } = await saltRun(
    Object.fromEntries(names.map((name) => [name, fs.readFileSync(path.join(folder, name))])),
    'reactor.check',
  );
  expect([status, json]).toEqual([0, { rules: names.length, files: names.length, problems: [] }]);
});
