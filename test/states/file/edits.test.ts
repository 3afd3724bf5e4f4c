import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { dict, type Fields } from '../../../src/data/values/value.ts';
import { LocalMinion } from '../../modules/minion.ts';

const MARKERS = { marker_start: '# >', marker_end: '# <' };

const EDITS: [fun: string, args: Fields, before: string, after: string][] = [
  ['append', { text: ['a b', 'c'] }, ' a   b\nx', ' a   b\nx\nc\n'],
  ['append', { text: 'a*b', ignore_whitespace: false }, 'x\r\n', 'x\r\na*b\r\n'],
  ['append', { sources: ['salt://t', 'salt://t2'], context: { n: 1 } }, '', 'n=1\ntwo\n'],
  ['prepend', { text: ['a', 'b'] }, 'b\n', 'a\nb\n'],
  ['prepend', { text: 'b', header: true }, 'a\nb\n', 'b\na\nb\n'],
  ['replace', { pattern: '^(?P<k>a)=1', repl: '\\g<k>=2$&', flags: ['I', 'M'] }, 'x\nA=1\n', 'x\nA=2$&\n'],
  ['replace', { pattern: 'x', repl: '\\1', backslash_literal: true }, 'x x', '\\1 \\1'],
  ['replace', { pattern: '^no', repl: 'k=1', append_if_not_found: true }, 'a\r\nb', 'a\r\nb\r\nk=1\r\n'],
  ['line', { mode: 'replace', match: 'size', content: 'size 2' }, 'a\n  size 1\n', 'a\n  size 2\n'],
  ['line', { mode: 'delete', match: 'b$' }, 'a\r\nb\r\nb\r\n', 'a\r\n'],
  ['line', { mode: 'ensure', after: 'a', content: 'n' }, '  a\nb\n', '  a\n  n\nb\n'],
  ['line', { mode: 'ensure', after: 'a', before: 'c', content: 'n' }, 'a\nb\nc\n', 'a\nn\nc\n'],
  ['line', { mode: 'insert', before: 'b', content: 'n' }, 'a\nb', 'a\nn\nb'],
  ['blockreplace', { ...MARKERS, content: 'n' }, 'a\n# > x\nold\n# < y\nb', 'a\n# > x\nn\n# < y\nb'],
  ['blockreplace', { ...MARKERS, content: 'n\n', insert_after_match: 'a' }, 'a', 'a\n# >\nn\n# <\n'],
  ['comment', { regex: '.*a' }, 'a\n#a\nb\n', '#a\n#a\nb\n'],
  ['uncomment', { regex: '^a', char: ';' }, ';a\n;b\n', 'a\n;b\n'],
  ['keyvalue', { key: 'a', value: 2, uncomment: '#' }, '#a=1\na=3\n#a=4\n', 'a=2\n#a=4\n'],
  ['keyvalue', { key_values: { a: 1, b: 2 }, append_if_not_found: true }, 'a=0\nx', 'a=1\nx\nb=2\n'],
  ['serialize', { dataset: { b: ['é'], a: 1 } }, '', 'a: 1\nb:\n- "\\xE9"\n'],
  ['serialize', { dataset_pillar: 'app', formatter: 'JSON' }, '', '{\n  "k": "é"\n}\n'],
  ['serialize', { dataset: { a: { y: 2 } }, merge_if_exists: true }, 'a: {x: 1}', 'a:\n  x: 1\n  y: 2\n'],
];

const FAILURES: [fun: string, args: Fields, comment: RegExp][] = [
  ['append', {}, /Give the text/],
  ['prepend', { source: 'salt://none' }, /not found/],
  ['replace', { pattern: '(', repl: '' }, /cannot be used/],
  ['replace', { pattern: 'a', repl: '\\2' }, /group '2'/],
  ['line', { mode: 'ensure', content: 'n', after: 'a' }, /matches 2/],
  ['blockreplace', {}, /markers are not in the file/],
  ['blockreplace', { marker_start: 'a2' }, /never ends/],
  ['comment', { regex: 'z' }, /Pattern not found/],
  ['uncomment', { regex: 'z' }, /Pattern not found/],
  ['keyvalue', { key: 'a' }, /Give key and value/],
  ['accumulated', { filename: '/f', text: 'x' }, /Orphaned/],
  ['serialize', { dataset: [1], serializer: 'plist' }, /plist serializer/],
  ['serialize', { dataset: [1], serializer_opts: [{ canonical: true }] }, /'canonical'/],
  ['serialize', { dataset: { a: 1 }, serializer: 'json', merge_if_exists: true }, /does not parse/],
];

test.each(EDITS)('file.%s %j converges', async (fun, args, before, after) => {
  const minion = new LocalMinion('', { f: before, 'salt/t': 'n={{ n }}\n', 'salt/t2': 'two' });
  minion.pillar = dict({ app: { k: 'é' } });
  const state = (test: boolean): Promise<unknown> =>
    minion.state(`file.${fun}`, { name: minion.path('f'), ...args }, { test });
  expect(await state(true)).toMatchObject({ result: null });
  expect(minion.read('f')).toBe(before);
  expect(await state(false)).toMatchObject({ result: true, changes: { diff: expect.stringContaining('@@') } });
  expect(minion.read('f')).toBe(after);
  expect(await state(false)).toEqual(expect.objectContaining({ result: true, changes: {} }));
});

test.each(FAILURES)('file.%s %j fails', async (fun, args, comment) => {
  const minion = new LocalMinion('', { f: 'a1\na2\n' });
  const answer = await minion.state(`file.${fun}`, { name: minion.path('f'), ...args });
  expect(answer).toMatchObject({ result: false, comment: expect.stringMatching(comment) });
  expect(minion.read('f')).toBe('a1\na2\n');
});

describe('an edit', () => {
  const replace = (minion: LocalMinion, name: string): Promise<unknown> =>
    minion.state('file.replace', { name: minion.path(name), pattern: 'old', repl: 'new' });

  test('keeps the mode, in the backup too, and bytes that are not UTF-8', async () => {
    const minion = new LocalMinion();
    const content = (word: string): Buffer =>
      Buffer.concat([Buffer.from(`💀é ${word}`), Buffer.of(0xe9, 0xed, 0xa0, 0x80)]);
    fs.writeFileSync(minion.path('f'), content('old'), { mode: 0o600 });
    await replace(minion, 'f');
    expect(fs.readFileSync(minion.path('f'))).toEqual(content('new'));
    expect(fs.readFileSync(minion.path('f.bak'))).toEqual(content('old'));
    for (const name of ['f', 'f.bak']) expect(fs.statSync(minion.path(name)).mode & 0o777).toBe(0o600);
  });

  test("reaches every name of the file, but does not follow a link in the backup's place", async () => {
    const minion = new LocalMinion('', { f: 'old', other: 'kept' });
    fs.symlinkSync('f', minion.path('soft'));
    fs.linkSync(minion.path('f'), minion.path('hard'));
    fs.symlinkSync('other', minion.path('f.bak'));
    await replace(minion, 'soft');
    expect(['f', 'hard', 'f.bak', 'other'].map((name) => minion.read(name))).toEqual(['new', 'new', 'old', 'kept']);
  });

  test('creates a file where the state allows it', async () => {
    const minion = new LocalMinion();
    await minion.state('file.append', { name: minion.path('d/a'), text: 'x', makedirs: true });
    const line = { mode: 'insert', location: 'start', content: 'y', create: true, file_mode: 600 };
    await minion.state('file.line', { name: minion.path('d/b'), ...line });
    expect([minion.read('d/a'), minion.read('d/b')]).toEqual(['x\n', 'y\n']);
    expect(fs.statSync(minion.path('d/b')).mode & 0o777).toBe(0o600);
  });
});

test('accumulated text reaches its own block, and templates', async () => {
  const gather = (id: string, name: string, file: string, target: string): string =>
    `${id}: {file.accumulated: [name: ${name}, filename: {{ root }}/${file}, text: [${id}, ${id}], require_in: [file: ${target}]]}`;
  const block = (id: string): string =>
    `${id}: {file.blockreplace: [name: {{ root }}/f, marker_start: <${id}, marker_end: ${id}>, append_if_not_found: true]}`;
  const sls = [
    '{% set root = opts.root_dir %}',
    block('one'),
    block('two'),
    'page: {file.managed: [name: {{ root }}/g, source: "salt://t", template: jinja]}',
    gather('a', 'first', 'f', 'one'),
    gather('b', 'second', 'f', 'two'),
    gather('c', 'rows', 'g', 'page'),
    gather('d', 'rows', 'g', 'page'),
  ].join('\n');
  const minion = new LocalMinion('', { f: '', 'salt/s.sls': sls, 'salt/t': '{{ accumulator.rows | join }}' });
  await minion.call('state.apply', ['s']);
  expect([minion.read('f'), minion.read('g')]).toEqual(['<one\na\none>\n<two\nb\ntwo>\n', 'cd']);
});
