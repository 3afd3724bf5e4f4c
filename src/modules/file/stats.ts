import type { Stats } from 'node:fs';
import fs from 'node:fs/promises';
import { resolve } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { flag, oneOf, optional, param, text } from '../../data/schema/types.ts';
import { float } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { hashFile } from '../../files/digest.ts';
import { accountName } from '../../system/accounts/records.ts';
import { atPath, examine, requireAbsolute } from './access.ts';

const pathParam = param(text, 'The path to look at.');
const followSymlinksParam = param(flag(true), 'Describe what a symbolic link points to, and not the link.');
const subject = { path: pathParam, follow_symlinks: followSymlinksParam };

/** A broken link has no target, so the link itself is described. */
function statOf({ path, follow_symlinks }: { path: string; follow_symlinks: boolean }): Promise<Stats> {
  return atPath(path, async (file) => (await examine(file, follow_symlinks)) ?? fs.lstat(file));
}

const modeOf = ({ mode }: Stats): string => (mode & 0o7777).toString(8).padStart(4, '0');

function typeOf(found: Stats): string {
  if (found.isDirectory()) return 'dir';
  if (found.isSymbolicLink()) return 'link';
  if (found.isCharacterDevice()) return 'char';
  if (found.isBlockDevice()) return 'block';
  if (found.isFIFO()) return 'pipe';
  return found.isSocket() ? 'socket' : 'file';
}

export const file_exists = define({
  doc: 'Tell whether a path is a regular file, or a link to one.',
  example: '/etc/nginx/nginx.conf',
  params: { path: pathParam },
  run: ({ path }) => atPath(path, async (file) => (await examine(file))?.isFile() ?? false),
});

export const directory_exists = define({
  doc: 'Tell whether a path is a folder, or a link to one.',
  example: '/etc/nginx',
  params: { path: pathParam },
  run: ({ path }) => atPath(path, async (file) => (await examine(file))?.isDirectory() ?? false),
});

export const is_link = define({
  doc: 'Tell whether a path is a symbolic link.',
  example: '/etc/localtime',
  params: { path: pathParam },
  run: ({ path }) => atPath(path, async (file) => (await examine(file, false))?.isSymbolicLink() ?? false),
});

export const readlink = define({
  doc: "Give a symbolic link's target, or with canonicalize the path that it finally leads to.",
  example: '/etc/localtime',
  params: {
    path: param(text, 'The link, as an absolute path.'),
    canonicalize: param(flag(false), 'Follow all links to the end, and give an absolute path.'),
  },
  run: ({ path, canonicalize }) =>
    atPath(path, async (file) => {
      if (!(await fs.lstat(requireAbsolute(file))).isSymbolicLink())
        throw new BrineError(`${file} is no symbolic link`);
      return canonicalize ? realPath(file) : fs.readlink(file);
    }),
});

/** Gives the path with all links resolved or, for a broken link, the place that it points at. */
function realPath(file: string): Promise<string> {
  return fs.realpath(file).catch(async () => resolve(file, '..', await fs.readlink(file)));
}

export const stats = define({
  doc: "Give a path's type, owner, mode, size and times, and with hash_type its hash.",
  example: '/etc/hosts hash_type=sha256',
  params: {
    path: pathParam,
    hash_type: param(
      optional(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512')),
      "Add the file's hash by this algorithm, under `sum`.",
    ),
    follow_symlinks: followSymlinksParam,
  },
  async run(params, { signal }) {
    const found = await statOf(params);
    return atPath(params.path, async (file) => ({
      inode: found.ino,
      uid: found.uid,
      gid: found.gid,
      group: await accountName('group', found.gid),
      user: await accountName('passwd', found.uid),
      atime: float(found.atimeMs / 1000),
      mtime: float(found.mtimeMs / 1000),
      ctime: float(found.ctimeMs / 1000),
      size: found.size,
      mode: modeOf(found),
      sum: params.hash_type ? await hashFile(file, params.hash_type, signal) : undefined,
      type: typeOf(found),
      target: params.follow_symlinks ? await realPath(file) : resolve(file),
    }));
  },
});

export const get_mode = define({
  doc: "Give a path's mode, such as 0644.",
  example: '/etc/shadow',
  params: subject,
  run: async (params) => modeOf(await statOf(params)),
});

export const get_user = define({
  doc: 'Give the user that owns a path.',
  example: '/srv/www',
  params: subject,
  run: async (params) => accountName('passwd', (await statOf(params)).uid),
});

export const get_group = define({
  doc: 'Give the group that owns a path.',
  example: '/srv/www',
  params: subject,
  run: async (params) => accountName('group', (await statOf(params)).gid),
});

export const get_uid = define({
  doc: 'Give the id of the user that owns a path.',
  example: '/srv/www',
  params: subject,
  run: async (params) => (await statOf(params)).uid,
});

export const get_gid = define({
  doc: 'Give the id of the group that owns a path.',
  example: '/srv/www',
  params: subject,
  run: async (params) => (await statOf(params)).gid,
});

export const lstat = define({
  doc: 'Give the st_ fields of a path without following a symbolic link, or an empty mapping if it is missing.',
  example: '/etc/localtime',
  params: { path: param(text, 'The path to look at, which must be absolute.') },
  run: ({ path }) =>
    atPath(path, async (file) => {
      const found = await examine(requireAbsolute(file), false);
      if (!found) return {};
      return {
        st_atime: float(found.atimeMs / 1000),
        st_ctime: float(found.ctimeMs / 1000),
        st_gid: found.gid,
        st_mode: found.mode,
        st_mtime: float(found.mtimeMs / 1000),
        st_nlink: found.nlink,
        st_size: found.size,
        st_uid: found.uid,
      };
    }),
});
