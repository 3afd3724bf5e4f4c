// Brings one file to a given content, owner and mode: the core of file.managed and file.recurse.
import fs, { type Stats } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { text, type Type } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { dict, isDict, isTruthy } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { type FileAttributes, followLinks, replaceAtomic, temporaryIn } from '../../system/fs/atomic.ts';
import { type Content, contentOf, describeChange, sameContent, streamOf } from '../../system/fs/content.ts';
import { chunksOf, entryAt, keepModeAndOwner } from '../../system/fs/entries.ts';
import {
  fileMode,
  folderModeFor,
  modeBits,
  modeText,
  permissionChanges,
  type Permissions,
  setPermissions,
} from '../../system/fs/permissions.ts';
import { quoteWord } from '../../system/process/words.ts';
import { ensureParent, isEmpty, sweep } from './place.ts';

export const modeOrKeep: Type<number | 'keep'> = {
  expects: `${fileMode.expects}, or keep`,
  convert: (value) => (text.convert(value)?.toLowerCase() === 'keep' ? 'keep' : fileMode.convert(value)),
};

/** Salt ignores any other word, such as the `.bak` that file.replace takes. */
export const backupChoice: Type<boolean> = {
  expects: 'minion',
  convert: (value) => value === 'minion' || value === 'both',
};

export interface WantedFile {
  readonly path: string;
  /** Null leaves the content of an existing file alone. */
  readonly content: Content | null;
  readonly fromSource: boolean;
  readonly permissions: Permissions;
  readonly followSymlinks: boolean;
  readonly makedirs: boolean;
  readonly dirMode: number | null;
  readonly backup: boolean;
  readonly showChanges: boolean;
  readonly newFileDiff?: boolean;
  readonly check?: { readonly command: string; readonly folder: string | null; readonly extension: string };
}

export async function convergeFile(wanted: WantedFile, context: StateContext): Promise<StateResult | StatePlan> {
  const { path, content, permissions } = wanted;
  const entry = entryAt(path);
  const isLink = entry?.isSymbolicLink() ?? false;
  const found = isLink ? entryAt(path, true) : entry;
  if (found?.isDirectory()) throw new BrineError(`${path} is a directory, and not a file`);
  if (!found) return creation(wanted, context);
  if (!found.isFile() && content !== null && (wanted.followSymlinks || !isLink))
    throw new BrineError(`${path} is a device, a pipe or a socket, so its content cannot be managed`);

  const replacesLink = isLink && !wanted.followSymlinks;
  const diff = content === null ? undefined : await difference(wanted, content, found, replacesLink, context);
  const changes = { ...(diff !== undefined && { diff }), ...permissionChanges(found, permissions) };
  if (isEmpty(changes)) return { result: true, comment: `File ${path} is in the correct state` };
  return {
    comment: `The file ${path} is set to be changed`,
    changes,
    async apply() {
      const target = isLink && (wanted.followSymlinks || content === null) ? await followLinks(path) : path;
      const { uid = found.uid, gid = found.gid, mode = modeBits(found) } = permissions;
      if (content === null || diff === undefined) setPermissions(target, permissions);
      else {
        await runCheckCommand(wanted, content, context);
        if (wanted.backup && found.isFile()) await keepBackup(path, found, context);
        await write(target, content, { uid, gid, mode }, context);
      }
      return { result: true, changes, comment: `File ${path} updated` };
    },
  };
}

async function difference(
  { path, showChanges }: WantedFile,
  content: Content,
  found: Stats,
  replacesLink: boolean,
  { signal }: StateContext,
): Promise<string | undefined> {
  const current = found.isFile() ? contentOf(path, found.size) : undefined;
  if (!current || (await sameContent(current, content, signal)))
    return replacesLink ? 'Replace symbolic link with regular file' : undefined;
  return showChanges ? describeChange(current, content, signal) : '<show_changes=False>';
}

async function creation(wanted: WantedFile, context: StateContext): Promise<StatePlan> {
  const { path, content, permissions } = wanted;
  const showsDiff = content !== null && wanted.newFileDiff && wanted.showChanges;
  const shown = showsDiff ? await describeChange(Buffer.alloc(0), content, context.signal) : '';
  return {
    comment: `The file ${path} is set to be changed`,
    changes: { newfile: path, diff: shown || undefined },
    async apply() {
      const bytes = content ?? Buffer.alloc(0);
      await runCheckCommand(wanted, bytes, context);
      const mode = wanted.dirMode ?? (permissions.mode === undefined ? undefined : folderModeFor(permissions.mode));
      ensureParent(path, wanted.makedirs, { ...permissions, mode });
      await write(wanted.followSymlinks ? await followLinks(path) : path, bytes, permissions, context);
      // Salt creates a file as its own user with mode 600, and reports the differences from that as changes.
      const made = fs.statSync(path);
      const begun = { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0, mode: 0o600 };
      const changes = {
        ...(content === null ? { new: `file ${path} created` } : { diff: shown || 'New file' }),
        ...permissionChanges(begun, permissions),
        ...(wanted.fromSource && modeBits(made) !== begun.mode && { mode: modeText(modeBits(made)) }),
      };
      return { result: true, changes, comment: content === null ? 'Empty file' : `File ${path} updated` };
    },
  };
}

async function write(path: string, content: Content, attributes: FileAttributes, context: StateContext): Promise<void> {
  await sweep(dirname(path), context);
  await replaceAtomic(path, streamOf(content, context.signal), attributes);
}

/** Runs `check_cmd` on a private copy of the new content. */
async function runCheckCommand(
  { check, permissions }: WantedFile,
  content: Content,
  context: StateContext,
): Promise<void> {
  if (!check) return;
  const candidate = temporaryIn(check.folder ?? tmpdir()) + check.extension;
  await write(candidate, content, { ...permissions, mode: 0o600 | ((permissions.mode ?? 0) & 0o100) }, context);
  try {
    const command = `${check.command.trimEnd()} ${quoteWord(candidate)}`;
    const answer = await context.call('cmd.run_all', [command], dict({ python_shell: true, ignore_retcode: true }));
    const ran = isDict(answer) ? answer : dict();
    if (ran.get('retcode') === 0) return;
    const output = [ran.get('stdout') ?? '', ran.get('stderr') ?? ''].filter(isTruthy).map(str);
    throw new BrineError(['check_cmd execution failed', ...output].join('\n'));
  } finally {
    fs.rmSync(candidate, { force: true });
  }
}

/**
 * Keeps a backup below the cache. Only the minion's user may enter its folders, because the file's own folders may be
 * what kept it secret.
 */
async function keepBackup(path: string, found: Stats, { config, signal }: StateContext): Promise<void> {
  const { default: strftime } = await import('strftime');
  const stamp = strftime('%a_%b_%d_%H:%M:%S_%L000_%Y');
  const place = `${join(config.cachedir, 'file_backup', join('/', path))}_${stamp}`;
  fs.mkdirSync(dirname(place), { recursive: true, mode: 0o700 });
  await replaceAtomic(place, chunksOf(path, signal), keepModeAndOwner(found));
}
