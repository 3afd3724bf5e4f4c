import { AsyncLocalStorage } from 'node:async_hooks';
import path from 'node:path/posix';
import { decodeText } from '../data/decode.ts';
import { ArgumentError, BrineError } from '../data/errors/errors.ts';
import { dumpJson } from '../data/json/json.ts';
import {
  anything,
  boolean,
  type Checked,
  checkFields,
  flag,
  integer,
  listOf,
  mapping,
  noEffect,
  oneOf,
  oneOrMany,
  optional,
  param,
  refine,
  refused,
  type Shape,
  text,
  withDefault,
} from '../data/schema/types.ts';
import * as merging from '../data/values/merge.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, isTruthy } from '../data/values/value.ts';
import { dumpYaml } from '../data/yaml/dump.ts';
import { define, type MinionContext } from '../execution/context.ts';
import { renderContextOf } from '../execution/render-context.ts';
import { isSaltUrl, parseSaltUrl } from '../files/url.ts';
import { readTemplate, renderData } from '../render/index.ts';
import { renderJinja } from '../render/jinja/index.ts';
import { center } from '../render/jinja/python/strings.ts';
import { loadYamlAsync, parseJsonAsync } from '../system/offload/documents.ts';

const saltenv = param(withDefault(text, 'base'), 'The environment of the file server.');
const mergeListsParam = param(
  flag(false),
  'Join two lists under the same key. Otherwise the later one replaces the other.',
);

const strategies = {
  strategy: param(withDefault(text, 'smart'), 'How to merge: smart, recurse, overwrite, list or none.'),
  renderer: noEffect(
    withDefault(
      refine(text, 'a renderer other than yamlex', (name) => !name.includes('yamlex')),
      'yaml',
    ),
    'In Salt it matters only for yamlex, which Brine lacks.',
  ),
  merge_lists: mergeListsParam,
};

export const update = define({
  doc: 'Merge upd into dest, in place, and give dest.',
  example: "'{port: 80, tls: false}' '{port: 8080}'",
  params: {
    dest: param(mapping, 'The mapping to change.'),
    upd: param(mapping, 'The mapping whose values win.'),
    recursive_update: param(flag(true), 'Merge at every depth. With False, top keys are replaced whole.'),
    merge_lists: mergeListsParam,
  },
  run: ({ dest, upd, recursive_update, merge_lists }) =>
    merging.update(dest, upd, { recursive: recursive_update, mergeLists: merge_lists }),
});

export const merge = define({
  doc: 'Merge two mappings into a new one.',
  example: "'{app: {port: 80}}' '{app: {tls: true}}'",
  params: {
    obj_a: param(mapping, 'The first mapping.'),
    obj_b: param(mapping, 'The second mapping, whose values win.'),
    ...strategies,
  },
  run: ({ obj_a, obj_b, strategy, merge_lists }) => merging.merge(obj_a, obj_b, strategy, merge_lists),
});

export const merge_all = define({
  doc: 'Merge a list of mappings into a new one, from the first to the last.',
  example: "'[{port: 80}, {tls: true}, {port: 443}]'",
  params: { lst: param(listOf(mapping), 'The mappings. The values of a later one win.'), ...strategies },
  run: ({ lst, strategy, merge_lists }) =>
    lst.reduce((merged, next) => merging.merge(merged, next, strategy, merge_lists), dict()),
});

/** Each render has its own budget, so none of Jinja's limits would stop a file that renders itself. */
const MAX_NESTED_RENDERS = 50;
const nesting = new AsyncLocalStorage<number>();

async function fetchFile(url: string, environment: string, context: MinionContext): Promise<string> {
  if (path.isAbsolute(url)) return url;
  if (!isSaltUrl(url)) return str(await context.call('cp.get_url', [url], dict({ saltenv: environment })));
  const parsed = parseSaltUrl(url);
  const file = await context.files.locate(parsed.path, parsed.saltenv ?? environment);
  if (file === undefined) throw new BrineError(`There is no ${url} in saltenv '${parsed.saltenv ?? environment}'`);
  return file;
}

export const renderer = define({
  doc: 'Render a file or a string through a pipeline of renderers.',
  example: 'salt://nginx/defaults.sls',
  params: {
    path: param(optional(text), 'The file to render: an absolute path, or a `salt://` or web URL.'),
    string: param(optional(text), 'The text to render, in place of a file.'),
    default_renderer: param(
      withDefault(text, 'jinja|yaml'),
      'The pipeline to use unless the text names one in a `#!` line.',
    ),
    saltenv,
    context: param(optional(mapping), 'Variables for the template.'),
  },
  keywordOnly: ['saltenv', 'context'],
  keywords: 'kwargs',
  keywordsDoc: 'Further variables for the template.',
  async run(params, context) {
    if (!params.path === !params.string) throw new ArgumentError("Give either 'path' or 'string'");
    const depth = nesting.getStore() ?? 0;
    if (depth >= MAX_NESTED_RENDERS)
      throw new BrineError(`slsutil.renderer is nested more than the limit of ${MAX_NESTED_RENDERS} deep`);
    const name = params.path || '<string>';
    const file = params.path ? await fetchFile(params.path, params.saltenv, context) : undefined;
    const source = file === undefined ? (params.string ?? '') : readTemplate(file, name);
    const variables = new Map([...params.keywords, ...(params.context ?? [])]);
    const template = { name, source, file, saltenv: params.saltenv, variables };
    const renderContext = await renderContextOf(context);
    return nesting.run(depth + 1, () => renderData(renderContext, template, params.default_renderer));
  },
});

const serializer = param(oneOf('json', 'yaml'), 'The format.');
const JSON_OPTIONS = {
  indent: optional(integer),
  sort_keys: flag(false),
  ensure_ascii: flag(false),
  separators: optional(refine(listOf(text), 'a list of two strings', (pair) => pair.length === 2)),
};
const YAML_OPTIONS = {
  default_flow_style: optional(boolean),
  indent: withDefault(integer, 2),
  width: withDefault(integer, 80),
  sort_keys: flag(true),
  allow_unicode: flag(false),
  explicit_start: refused(false),
};

function optionsOf<S extends Shape>(shape: S, given: Dict): Checked<S> {
  for (const name of given.keys())
    if (!Object.hasOwn(shape, str(name))) throw new ArgumentError(`This serializer has no option '${str(name)}'`);
  return checkFields(shape, given);
}

export const serialize = define({
  doc: 'Write a value as json or yaml.',
  example: "json '{port: 80}' indent=2",
  params: { serializer, obj: param(anything, 'The value to write.') },
  keywords: 'options',
  keywordsDoc:
    'Options: `indent` and `sort_keys`; for json `ensure_ascii` and `separators`; for yaml `default_flow_style`, `width` and `allow_unicode`.',
  run({ serializer, obj, keywords }) {
    if (serializer === 'json') {
      const { indent, sort_keys, ensure_ascii, separators: pair } = optionsOf(JSON_OPTIONS, keywords);
      const separators = pair && ([pair[0] ?? '', pair[1] ?? ''] as const);
      return dumpJson(obj, { indent, sortKeys: sort_keys, ensureAscii: ensure_ascii, separators });
    }
    const { default_flow_style: flow, indent, width, sort_keys, allow_unicode } = optionsOf(YAML_OPTIONS, keywords);
    const written = dumpYaml(obj, { flow, indent, width, sortKeys: sort_keys, allowUnicode: allow_unicode });
    return written.replace(/\n(\.\.\.\n)?$/, '');
  },
});

export const deserialize = define({
  doc: 'Read a value from json or yaml text.',
  example: 'yaml "\'port: 80\'"',
  params: { serializer, stream_or_string: param(anything, 'The text to read.') },
  run({ serializer, stream_or_string: given }, { signal }) {
    const source = given instanceof Uint8Array ? decodeText(given, '<string>') : given;
    if (typeof source !== 'string') throw new ArgumentError("'stream_or_string' must be text");
    return serializer === 'json' ? parseJsonAsync(source, signal) : loadYamlAsync(source, '<string>', signal);
  },
});

async function wrap(paragraph: string, width: number): Promise<string[]> {
  const variables = dict({ paragraph: paragraph.replace(/[\t-\r]/g, ' '), width });
  const wrapped = await renderJinja('{{ paragraph | wordwrap(width) }}', { file: 'slsutil.banner', variables });
  return wrapped === '' ? [] : wrapped.split('\n');
}

export const banner = define({
  doc: 'Give a boxed comment that warns against editing a managed file.',
  example: 'width=60',
  params: {
    width: param(
      withDefault(
        refine(integer, 'a whole number up to 10000', (width) => width <= 10_000),
        72,
      ),
      'The length of each line.',
    ),
    commentchar: param(withDefault(text, '#'), 'What starts and ends each line.'),
    borderchar: param(withDefault(text, '#'), 'The character of the top and bottom borders.'),
    blockstart: param(optional(text), 'A line to put above the box, such as the opening of a block comment.'),
    blockend: param(optional(text), 'A line to put below the box.'),
    // The default title and text end up in managed files. Other words would change each of those files on the first
    // run.
    title: param(withDefault(text, 'THIS FILE IS MANAGED BY SALT - DO NOT EDIT'), 'The heading, which is centred.'),
    text: param(
      withDefault(
        text,
        'The contents of this file are managed by Salt. ' +
          'Any changes to this file may be overwritten automatically and without warning.',
      ),
      'The text below the heading.',
    ),
    newline: param(flag(false), 'End with a line break.'),
  },
  async run({ width, commentchar, borderchar, blockstart, blockend, title, text, newline }) {
    const [left, right] = [commentchar.trimEnd(), commentchar.trim()];
    const room = width - left.length - right.length - 2;
    if (room <= 0) throw new ArgumentError(`A width of ${width} leaves no room for the banner's text`);
    const boxed = (line: string): string =>
      `${left} ${line}${' '.repeat(Math.max(0, room - [...line].length))} ${right}`;
    const border = commentchar + borderchar.slice(0, 1).repeat(room + 2) + right;
    const blank = commentchar.padEnd(width - commentchar.length) + commentchar;
    const heading = (await wrap(title, room)).map((line) => boxed(center(line, room)));
    const body = (await wrap(text, room)).map(boxed);
    const lines = [blockstart, border, blank, ...heading, blank, ...body, border, blockend];
    return lines.filter((line) => line !== null).join('\n') + (newline ? '\n' : '');
  },
});

export const boolstr = define({
  doc: 'Give one of two words, by whether a value is true.',
  example: '1 true=enabled false=disabled',
  params: {
    value: param(anything, 'The value to judge, as Python does.'),
    true: param(withDefault(anything, 'true'), 'The answer if it is true.'),
    false: param(withDefault(anything, 'false'), 'The answer if it is false.'),
  },
  run: (params) => (isTruthy(params.value) ? params.true : params.false),
});

const place = { path: param(text, 'The path on the file server, without `salt://`.'), saltenv };

async function exists(name: string, environment: string, { files }: MinionContext): Promise<boolean> {
  const tree = await files.tree(environment, name);
  return tree.files.includes(name) || tree.folders.includes(name);
}

export const file_exists = define({
  doc: 'Tell whether the file server has a file.',
  example: 'nginx/init.sls',
  params: place,
  run: async ({ path, saltenv }, { files }) => (await files.list(saltenv, path)).includes(path),
});

export const dir_exists = define({
  doc: 'Tell whether the file server has a folder.',
  example: 'nginx/files',
  params: place,
  run: async ({ path, saltenv }, { files }) => (await files.tree(saltenv, path)).folders.includes(path),
});

export const path_exists = define({
  doc: 'Tell whether the file server has a file or folder.',
  example: 'nginx',
  params: place,
  run: ({ path, saltenv }, context) => exists(path, saltenv, context),
});

export const findup = define({
  doc: 'Give the first of the names that the file server has in a folder, or in the nearest folder above it.',
  example: 'nginx/sites defaults.yaml',
  params: {
    startpath: param(optional(text), 'The folder to start from. By default it is the top of the file server.'),
    filenames: param(oneOrMany(text), 'The name to look for, or a list of names.'),
    saltenv,
  },
  async run({ startpath, filenames, saltenv }, context) {
    const start = path.normalize(startpath ?? '').replace(/(.)\/$/, '$1');
    if (start !== '.' && !(await exists(start, saltenv, context)))
      throw new ArgumentError(`The file server has no '${start}' to start from`);
    for (let folder = start; ; folder = path.dirname(folder)) {
      for (const name of filenames.map((each) => path.join(folder, each)))
        if (await exists(name, saltenv, context)) return name;
      if (folder === path.dirname(folder))
        throw new BrineError(`The file server has no ${filenames.join(' or ')} in '${start}' or above it`);
    }
  },
});
