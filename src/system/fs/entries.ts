// Looks at, makes, copies and moves the entries of folders.
import fs, { type Stats } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { type FileAttributes, renameOrOverwrite, replaceAtomic, temporaryIn } from './atomic.ts';
import { modeBits, setPermissions } from './permissions.ts';

/** Tells whether a failure to look at a path means that nothing is there. */
export function isAbsence(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'].includes(codeOf(error) ?? '');
}

/** Gives the stats of a path, or `undefined` if there is nothing there or, when following links, at their end. */
export function entryAt(path: string, followLinks = false): Stats | undefined {
  try {
    return (followLinks ? fs.statSync : fs.lstatSync)(path, { throwIfNoEntry: false });
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

/** Acts as `existsSync`, but a path that cannot be looked at is an error, and does not pass for absent. */
export function pathExists(path: string): boolean {
  try {
    return entryAt(path, true) !== undefined;
  } catch (error) {
    throw new BrineError(`Cannot tell whether ${path} exists: ${messageOf(error)}`);
  }
}

export const isFolder = (path: string): boolean => entryAt(path, true)?.isDirectory() ?? false;

/** Tells whether `path` is `folder` or lies below it. */
export const isWithin = (path: string, folder: string): boolean => `${path}/`.startsWith(folder.replace(/\/?$/, '/'));

/** Resolves the links among a path's folders, but not a link that is its last part. */
export function resolveParentLinks(path: string): string {
  const full = resolve(path);
  const folder = dirname(full);
  if (full === folder) return full;
  return join(
    isFolder(folder) ? fs.realpathSync.native(folder) : resolveParentLinks(folder),
    full.slice(folder.length),
  );
}

/** Makes a folder and those above it. Only the new ones get the attributes. */
export function makeFolders(folder: string, attributes: FileAttributes = {}): void {
  if (isFolder(folder)) return;
  makeFolders(dirname(folder), attributes);
  if (entryAt(folder) && !isFolder(folder)) throw new BrineError(`${folder} exists and is not a directory`);
  fs.mkdirSync(folder, { recursive: true, mode: attributes.mode === undefined ? 0o777 : 0o700 });
  setPermissions(folder, attributes);
}

export async function removeEntry(path: string): Promise<void> {
  if (resolveParentLinks(path) === '/') throw new BrineError('Removing / is refused');
  await rm(path, { recursive: true, force: true });
}

/** Replaces a file or a link in one step. */
export function replaceWithLink(path: string, target: string, owner: FileAttributes = {}): void {
  const temporary = temporaryIn(dirname(path));
  fs.symlinkSync(target, temporary);
  try {
    setPermissions(temporary, owner);
    fs.renameSync(temporary, path);
  } catch (error) {
    fs.rmSync(temporary);
    throw error;
  }
}

/** Streams a file, which is opened only when the first chunk is asked for. */
export async function* chunksOf(file: string, signal?: AbortSignal): AsyncGenerator<Uint8Array> {
  yield* fs.createReadStream(file, { signal });
}

/** Gives the attributes that the copy of an entry gets. */
export type CopyRule = (original: Stats) => FileAttributes;

export const keepMode: CopyRule = (original) => ({ mode: modeBits(original) });

/** The owner is kept only by root, because no other user can change a file's owner. */
export const keepModeAndOwner: CopyRule = (original) =>
  process.getuid?.() === 0 ? { mode: modeBits(original), uid: original.uid, gid: original.gid } : keepMode(original);

/** Copies a file, a link, or a folder into a folder that may exist. */
export async function copyEntry(source: string, target: string, rule: CopyRule, signal?: AbortSignal): Promise<void> {
  const original = fs.lstatSync(source);
  if (original.isSymbolicLink()) return replaceWithLink(target, fs.readlinkSync(source), rule(original));
  if (original.isFile()) return replaceAtomic(target, chunksOf(source, signal), rule(original));
  if (!original.isDirectory())
    throw new BrineError(`${source} is not a file, a folder or a link, and cannot be copied`);
  refuseNesting(source, target);
  const isNew = !isFolder(target);
  if (isNew) fs.mkdirSync(target, 0o700);
  for (const name of fs.readdirSync(source)) await copyEntry(join(source, name), join(target, name), rule, signal);
  if (isNew) setPermissions(target, rule(original));
}

/** Acts as `copyEntry`, but replaces what is at `target`, and only once the copy is whole. */
export async function replaceWithCopy(
  source: string,
  target: string,
  rule: CopyRule,
  signal?: AbortSignal,
): Promise<void> {
  refuseNesting(source, target);
  const temporary = temporaryIn(dirname(target));
  try {
    await copyEntry(source, temporary, rule, signal);
    await renameOver(temporary, target);
  } finally {
    await rm(temporary, { recursive: true, force: true });
  }
}

/** Moves an entry, across file systems too, and replaces what is at `target`. */
export async function moveEntry(source: string, target: string, signal?: AbortSignal): Promise<void> {
  refuseNesting(source, target);
  try {
    await renameOver(source, target);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    await replaceWithCopy(source, target, keepModeAndOwner, signal);
    await removeEntry(source);
  }
}

async function renameOver(source: string, target: string): Promise<void> {
  try {
    await renameOrOverwrite(source, target);
  } catch (error) {
    if (!['EISDIR', 'ENOTDIR', 'ENOTEMPTY', 'EEXIST'].includes(codeOf(error) ?? '')) throw error;
    await removeEntry(target);
    await rename(source, target);
  }
}

function refuseNesting(source: string, target: string): void {
  const from = resolveParentLinks(source);
  const to = resolveParentLinks(target);
  if (isWithin(from, to) || isWithin(to, from))
    throw new BrineError(`${source} cannot go to ${target}: one of them is, or holds, the other`);
}

export interface FolderEntry {
  readonly path: string;
  readonly found: Stats;
}

/**
 * Gives all that lies below a folder, each folder before its content. Links are not followed. Depth 0 is the folder's
 * own entries.
 */
export function* entriesBelow(folder: string, maxDepth = Infinity): Generator<FolderEntry> {
  for (const name of fs.readdirSync(folder).sort()) {
    const path = join(folder, name);
    const found = entryAt(path);
    if (found) yield { path, found };
    if (found?.isDirectory() && maxDepth > 0) yield* entriesBelow(path, maxDepth - 1);
  }
}
