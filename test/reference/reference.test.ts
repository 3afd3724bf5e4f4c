// `npm run docs` runs this file with --update, which writes the pages.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { flag, noEffect, param, refused, text, withDefault } from '../../src/data/schema/types.ts';
import { WRITTEN_BY_USERS } from '../../src/highstate/invoke.ts';
import { entry, pages } from './page.ts';
import { STATE_OPTIONS } from './state-options.ts';

const FOLDER = path.join(import.meta.dirname, '../../docs/reference');
const PAGES = await pages();

test.each(Object.keys(PAGES))('docs/reference/%s follows the declarations', async (name) => {
  await expect(PAGES[name]).toMatchFileSnapshot(path.join(FOLDER, name), 'run `npm run docs`');
});

test('no page is left of a module that is gone', () => {
  const files = fs.readdirSync(FOLDER, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.md'));
  expect(files.filter((file) => !(file in PAGES))).toEqual([]);
});

test('the index of states describes exactly the arguments that the engine takes of any state', () => {
  const taken = ['name', 'names', ...WRITTEN_BY_USERS];
  expect(Object.keys(STATE_OPTIONS).sort()).toEqual(taken.sort());
});

test('an entry has the text, the example, a row for each parameter, and the refused options', () => {
  const params = {
    name: param(text, 'A glob such as web* or `a|b*`.'),
    mode: noEffect(withDefault(text, 'a'), 'There is one mode.'),
    old: refused(),
    force: param(flag(false), 'Insist.'),
  };
  const signature = {
    doc: 'Do it.',
    example: 'x',
    params,
    keywordOnly: ['force'],
    keywords: 'more',
    keywordsDoc: 'More.',
  };
  expect(entry('function', 'm.f', signature).split(/\n+/)).toEqual([
    '## m.f',
    'Do it.',
    '```sh',
    'salt web1 m.f x',
    '```',
    '| Parameter | Takes | Default | Meaning |',
    '|---|---|---|---|',
    '| `name` | text | required | A glob such as web\\* or `a\\|b*`. |',
    "| `mode` | text | `'a'` | **No effect.** There is one mode. |",
    '| `force` (by name) | True or False | `False` | Insist. |',
    '| `**more` | further keyword arguments |  | More. |',
    'Refused: `old`.',
  ]);
});
