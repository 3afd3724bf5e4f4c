import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { globMatcher, type Matcher } from '../../data/patterns/glob.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { either, flag, listOf, optional, param, refused, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { cachePath } from '../../files/cache.ts';
import { hashFile } from '../../files/digest.ts';
import { downloadPath, fetchSource, isWebUrl } from '../../files/fetch.ts';
import { isSaltUrl, parseSaltUrl } from '../../files/url.ts';
import { emptyAmong, folderAt } from './folder.ts';

const source = {
  path: param(text, 'The file: a `salt://` or web URL, or a path on the minion.'),
  saltenv: param(optional(text), "The environment of a `salt://` URL. By default it is the job's."),
};

/** A pattern is a glob, or a regular expression after `E@`. */
function matcherOf(pattern: string): Matcher {
  if (!pattern.startsWith('E@')) return globMatcher(pattern);
  const expression = pythonRegex(pattern.slice(2));
  return (name) => name.search(expression) >= 0;
}

export const cache_file = define({
  doc: 'Fetch a file, and give its path on the minion, or False if there is no such file.',
  example: 'salt://nginx/nginx.conf',
  params: {
    ...source,
    source_hash: refused(),
    verify_ssl: param(flag(true), 'Check the certificate of an https server.'),
    use_etag: refused(false),
  },
  run: async ({ path, saltenv, verify_ssl }, context) =>
    (await fetchSource(path, context, { saltenv, verifySsl: verify_ssl })) ?? false,
});

export const cache_files = define({
  doc: 'Fetch several files, given as a list or with commas between them, as cp.cache_file does.',
  example: 'salt://motd,salt://issue',
  params: {
    paths: param(either(text, listOf(text)), 'The files, as a list or with commas between them.'),
    saltenv: source.saltenv,
  },
  async run({ paths, saltenv }, context) {
    const cached = [];
    for (const path of typeof paths === 'string' ? paths.split(',') : paths)
      cached.push((await fetchSource(path, context, { saltenv })) ?? false);
    return cached;
  },
});

export const cache_dir = define({
  doc: 'Fetch all files below a salt:// folder, and give their paths.',
  example: "salt://nginx include_pat='*.conf'",
  params: {
    ...source,
    include_empty: param(flag(false), 'Make the empty folders too.'),
    include_pat: param(optional(text), 'Fetch only paths that fit this glob, or the regular expression after `E@`.'),
    exclude_pat: param(optional(text), 'Leave out paths that fit this glob, or the regular expression after `E@`.'),
    path: param(text, 'The folder, as a `salt://` URL.'),
  },
  async run({ path, saltenv: given, include_empty, include_pat, exclude_pat }, context) {
    const { files, folders, saltenv } = await folderAt(path, given, context);
    const isIncluded = matcherOf(include_pat || '*');
    const isExcluded = exclude_pat ? matcherOf(exclude_pat) : (): boolean => false;
    const cached = [];
    for (const name of files.filter((each) => isIncluded(each) && !isExcluded(each))) {
      context.signal.throwIfAborted();
      cached.push(await context.files.locate(name, saltenv));
    }
    for (const name of include_empty ? emptyAmong(folders, files) : []) {
      const folder = cachePath(context.config.cachedir, name, saltenv);
      await mkdir(folder, { recursive: true, mode: 0o700 });
      cached.push(folder);
    }
    return cached.filter((each) => each !== undefined);
  },
});

export const is_cached = define({
  doc: "Give the path of the minion's copy of a file, or '' if it has none. Nothing is fetched.",
  example: 'salt://nginx/nginx.conf',
  params: source,
  async run({ path, saltenv }, context) {
    const { cachedir, file_client } = context.config;
    const present = (file: string): string => (existsSync(file) ? file : '');
    if (isWebUrl(path)) return present(downloadPath(cachedir, path));
    if (!isSaltUrl(path) || file_client === 'local') return (await fetchSource(path, context, { saltenv })) ?? '';
    const url = parseSaltUrl(path);
    return present(cachePath(cachedir, url.path, url.saltenv ?? saltenv ?? context.saltenv));
  },
});

export const hash_file = define({
  doc: "Give a file's hash as hsum, with the minion's hash_type; '' if there is no such file.",
  example: 'salt://nginx/nginx.conf',
  params: source,
  async run({ path, saltenv }, context) {
    const file = await fetchSource(path, context, { saltenv });
    const { hash_type } = context.config;
    return file === undefined ? '' : { hash_type, hsum: await hashFile(file, hash_type, context.signal) };
  },
});
