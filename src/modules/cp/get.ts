import { createReadStream, existsSync } from 'node:fs';
import fs from 'node:fs/promises';
import { basename, dirname, join, relative } from 'node:path';
import { decodeText } from '../../data/decode.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import {
  anything,
  count,
  flag,
  mapping,
  noEffect,
  oneOf,
  optional,
  param,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { renderContextOf } from '../../execution/render-context.ts';
import { store } from '../../files/cache.ts';
import { confine } from '../../files/confine.ts';
import { hashBytes } from '../../files/digest.ts';
import { fetchSource, shownSource } from '../../files/fetch.ts';
import { isSaltUrl, parseSaltUrl } from '../../files/url.ts';
import type { Template } from '../../render/context.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';
import { emptyAmong, folderAt } from './folder.ts';

const PATHS = {
  path: param(text, 'What to fetch: a `salt://` or web URL, or a path on the minion.'),
  dest: param(text, 'Where to write it on the minion.'),
};
const saltenv = param(optional(text), "The environment of a `salt://` URL. By default it is the job's.");
const transfer = {
  template: param(
    optional(oneOf('jinja')),
    'Render `path` and `dest` as templates first. The content is not rendered.',
  ),
  gzip: noEffect(optional(count), 'It tunes only how Salt transfers a file.'),
};

async function render(template: Template, context: MinionContext): Promise<string> {
  const { renderText } = await import('../../render/index.ts');
  return renderText(await renderContextOf(context), template);
}

/** With `template`, the two paths are templates; the content is not. */
async function renderPaths(
  given: { path: string; dest: string; saltenv: string | null; template: string | null },
  context: MinionContext,
): Promise<{ path: string; dest: string }> {
  if (given.template === null) return given;
  const one = (name: 'path' | 'dest'): Promise<string> =>
    render({ name, source: given[name], saltenv: given.saltenv ?? context.saltenv }, context);
  return { path: await one('path'), dest: await one('dest') };
}

/** Gives the path written, or False if its folder is missing. */
async function write(
  dest: string,
  content: string | AsyncIterable<Uint8Array>,
  makedirs: boolean,
): Promise<string | false> {
  try {
    if (makedirs) await fs.mkdir(dirname(dest), { recursive: true });
    if (!existsSync(dirname(dest))) return false;
    await writeAtomic(dest, content);
    return dest;
  } catch (error) {
    throw new BrineError(`Cannot write ${dest}: ${messageOf(error)}`);
  }
}

/** Opens the file only once it is read, so that a write that cannot begin leaves nothing open. */
async function* contentOf(file: string): AsyncGenerator<Uint8Array> {
  yield* createReadStream(file);
}

function copy(file: string, dest: string, makedirs: boolean): Promise<string | false> {
  const isFolder = dest.endsWith('/') || existsSync(`${dest}/`);
  return write(isFolder ? join(dest, basename(file)) : dest, contentOf(file), makedirs);
}

const makedirsParam = param(flag(false), 'Make the folders above `dest` if they are missing.');

export const get_file = define({
  doc: "Copy a file to dest, and give that path: '' if there is no such file, False if dest's folder is missing.",
  example: 'salt://motd /etc/motd',
  params: { ...PATHS, saltenv, makedirs: makedirsParam, ...transfer },
  async run(params, context) {
    const { path, dest } = await renderPaths(params, context);
    const file = await fetchSource(path, context, { saltenv: params.saltenv });
    if (file === undefined) return '';
    return dest === '' ? file : copy(file, dest, params.makedirs);
  },
});

const pathParam = param(text, 'What to fetch: a `salt://` or web URL, or a path on the minion.');

export const get_file_str = define({
  doc: 'Give the text of a file, or False if there is no such file.',
  example: 'salt://motd',
  params: { path: pathParam, saltenv },
  async run({ path, saltenv }, context) {
    const file = await fetchSource(path, context, { saltenv });
    return file === undefined ? false : decodeText(await fs.readFile(file), shownSource(path)).replace(/\r\n?/g, '\n');
  },
});

export const get_url = define({
  doc: 'Copy a URL to dest, and give that path.',
  example: 'https://example.org/app.tar.gz /tmp/app.tar.gz',
  params: {
    path: pathParam,
    dest: param(
      withDefault(anything, ''),
      'Where to write it. With an empty text it is only cached, and with None the answer is its text.',
    ),
    saltenv,
    makedirs: makedirsParam,
    source_hash: refused(),
  },
  async run({ path, dest, saltenv, makedirs }, context) {
    const file = await fetchSource(path, context, { saltenv });
    if (file === undefined) return false;
    if (typeof dest !== 'string') return decodeText(await fs.readFile(file), shownSource(path));
    return dest === '' ? file : copy(file, dest, makedirs);
  },
});

export const get_dir = define({
  doc: 'Copy a salt:// folder into dest, and list the files and empty folders made.',
  example: 'salt://www/static /srv/www',
  params: { ...PATHS, saltenv, ...transfer, path: param(text, 'The folder, as a `salt://` URL.') },
  async run(params, context) {
    const { path, dest } = await renderPaths(params, context);
    const { files, folders, folder, saltenv } = await folderAt(path, params.saltenv, context);
    const target = (name: string): string => confine(dest, relative(dirname(folder), name));
    const made = [];
    for (const name of files) {
      context.signal.throwIfAborted();
      const file = await context.files.locate(name, saltenv);
      if (file !== undefined) made.push(await write(target(name), contentOf(file), true));
    }
    for (const name of emptyAmong(folders, files)) {
      await fs.mkdir(target(name), { recursive: true });
      made.push(target(name));
    }
    return made.sort();
  },
});

export const get_template = define({
  doc: "Render a file into dest, and give that path, or '' if there is no such file.",
  example: 'salt://motd.jinja /etc/motd team=web',
  params: {
    ...PATHS,
    template: param(withDefault(oneOf('jinja'), 'jinja'), 'The template engine.'),
    saltenv,
    makedirs: makedirsParam,
  },
  keywords: 'variables',
  keywordsDoc: 'Variables for the template. A mapping under `context` adds more.',
  async run({ path, dest, saltenv: given, makedirs, keywords }, context) {
    const url = isSaltUrl(path) ? parseSaltUrl(path) : undefined;
    const saltenv = url?.saltenv ?? given ?? context.saltenv;
    const file = await fetchSource(path, context, { saltenv });
    if (file === undefined) return '';
    const name = shownSource(path);
    const source = decodeText(await fs.readFile(file), name);
    const variables: Dict = new Map([...keywords, ...(mapping.convert(keywords.get('context') ?? null) ?? [])]);
    const rendered = await render({ name, source, saltenv, path: url?.path, file, variables }, context);
    if (dest !== '') return write(dest, rendered, makedirs);
    const { cachedir } = context.config;
    const cached = join(cachedir, 'rendered', hashBytes(Buffer.from(`${saltenv} ${path}`)), basename(file));
    await store(cachedir, cached, Buffer.from(rendered));
    return cached;
  },
});
