// Writes files so that no reader, and no crash, ever finds one half written.
import { createHash, randomBytes } from 'node:crypto';
import { constants, createReadStream, type Stats } from 'node:fs';
import {
  type FileHandle,
  lstat,
  open,
  readdir,
  readlink,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from 'node:fs/promises';
import { hostname } from 'node:os';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import { readProcFields } from '../proc.ts';

export interface FileAttributes {
  readonly mode?: number;
  readonly uid?: number;
  readonly gid?: number;
}

type Content = string | Uint8Array | AsyncIterable<Uint8Array>;

const MAX_LINKS = 40;

/**
 * Replaces a file so that a reader, or a crash, finds either the old content or the new. Attributes that are not given
 * stay as the existing file has them. A symlink is followed, not replaced.
 */
export async function writeAtomic(path: string, content: Content, attributes: FileAttributes = {}): Promise<void> {
  const existing = await statIfPresent(path);
  // Renaming over a device such as /dev/null would destroy it.
  if (existing && !existing.isFile()) return writeFile(path, content);

  await replaceAtomic(await followLinks(path), content, {
    mode: attributes.mode ?? (existing && existing.mode & 0o7777),
    uid: attributes.uid ?? existing?.uid,
    gid: attributes.gid ?? existing?.gid,
  });
}

/**
 * Puts a new file in the place of whatever `target` is, a symlink too, and inherits nothing from it. The exception is
 * a file that is a mount point, such as a container's /etc/hosts, which can only be written in place.
 */
export async function replaceAtomic(target: string, content: Content, attributes: FileAttributes): Promise<void> {
  const { mode, uid, gid } = attributes;
  const temporary = temporaryIn(dirname(target));
  let file: FileHandle;
  try {
    // Until the file has its final owner and group, only this user may open it. If no mode is given, the umask decides.
    file = await open(temporary, 'wx', mode === undefined ? 0o666 : mode & 0o600);
  } catch (error) {
    // A file in a read-only folder may be a writable mount. Its content is gathered first, as the source may fail.
    if (codeOf(error) !== 'EROFS' || !(await statIfPresent(target))?.isFile()) throw error;
    const bytes = await buffer(Readable.from(chunksIn(content)));
    return overwrite(target, { content: bytes, length: bytes.length }, attributes);
  }
  try {
    try {
      await writeFile(file, content);
      await setOwner(file, uid, gid);
      // The mode is set after the owner, because chown clears the setuid and setgid bits.
      if (mode !== undefined) await file.chmod(mode);
      await file.sync();
    } finally {
      await file.close();
    }
    await renameOrOverwrite(temporary, target);
  } catch (error) {
    await rm(temporary, { force: true });
    throw error;
  }
  await syncFolder(dirname(target));
}

function chunksIn(content: Content): Iterable<Uint8Array> | AsyncIterable<Uint8Array> {
  return typeof content === 'string' || content instanceof Uint8Array ? [Buffer.from(content)] : content;
}

/** Renames a file. A `target` that is a mount point cannot be renamed over, and gets the content, owner and mode. */
export async function renameOrOverwrite(source: string, target: string): Promise<void> {
  try {
    await rename(source, target);
  } catch (error) {
    if (codeOf(error) !== 'EBUSY') throw error;
    const [from, to] = await Promise.all([lstat(source), lstat(target)]);
    // If the source is the mount point, it could not be removed afterwards.
    if (!from.isFile() || !to.isFile() || (await isMountPoint(source))) throw error;
    const attributes = { mode: from.mode & 0o7777, uid: from.uid, gid: from.gid };
    await overwrite(target, { content: createReadStream(source), length: from.size }, attributes);
    await rm(source);
  }
}

/**
 * Writes a file in place. It is first extended and cut to length last, so that a full disk leaves the old content as it
 * was.
 */
async function overwrite(
  target: string,
  source: { content: Content; length: number },
  { mode, uid, gid }: FileAttributes,
): Promise<void> {
  const file = await open(target, constants.O_WRONLY | constants.O_NOFOLLOW);
  try {
    await extend(file, source.length);
    // The new content may be more secret than the old, so the rights change first.
    await setOwner(file, uid, gid);
    await setMode(file, mode);
    let length = 0;
    for await (const chunk of chunksIn(source.content)) {
      await file.writeFile(chunk);
      length += chunk.length;
    }
    await file.truncate(length);
    // Writing may clear the setuid and setgid bits.
    await setMode(file, mode);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Makes the file at least this long with real blocks, or leaves it as it was. */
async function extend(file: FileHandle, length: number): Promise<void> {
  const { size } = await file.stat();
  const filler = Buffer.alloc(Math.min(Math.max(length - size, 0), 1024 * 1024), '\n');
  try {
    let at = size;
    while (at < length) {
      const { bytesWritten } = await file.write(filler, 0, Math.min(filler.length, length - at), at);
      at += bytesWritten;
    }
  } catch (error) {
    await file.truncate(size);
    throw error;
  }
}

/** A bind mount may lie on the same device as its folder, so the kernel's ids of the two mounts are compared. */
async function isMountPoint(path: string): Promise<boolean> {
  return (await mountIdOf(path)) !== (await mountIdOf(dirname(path)));
}

async function mountIdOf(path: string): Promise<string | undefined> {
  const handle = await open(path, 'r');
  try {
    return (await readProcFields(`/proc/self/fdinfo/${handle.fd}`)).get('mnt_id');
  } finally {
    await handle.close();
  }
}

async function setMode(file: FileHandle, mode: number | undefined): Promise<void> {
  if (mode !== undefined && mode !== ((await file.stat()).mode & 0o7777)) await file.chmod(mode);
}

/**
 * Identifies this machine in temporary names. Another machine may share the folder, and its process ids mean nothing
 * here.
 */
const machineMark = (): string => createHash('sha256').update(hostname()).digest('hex').slice(0, 8);

/** Gives a temporary name that cannot be guessed, and that tells which process made it. */
export function temporaryIn(folder: string): string {
  return `${folder}/.brine-${machineMark()}-${process.pid}-${randomBytes(8).toString('hex')}.tmp`;
}

/** Removes what killed processes left in a folder, as far as it can. */
export async function removeStaleTemporaries(folder: string): Promise<void> {
  const ours = new RegExp(`^\\.brine-${machineMark()}-(\\d+)-[0-9a-f]{16}\\.tmp`);
  for (const name of await readdir(folder).catch(() => [])) {
    const pid = ours.exec(name)?.[1];
    if (pid !== undefined && hasEnded(Number(pid)))
      await rm(`${folder}/${name}`, { recursive: true }).catch(() => undefined);
  }
}

function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

async function statIfPresent(path: string): Promise<Stats | undefined> {
  try {
    return await stat(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/** Resolves symbolic links. Unlike `realpath`, it also finds the target of a link to a file that does not exist yet. */
export async function followLinks(path: string): Promise<string> {
  let current = path;
  for (let hops = 0; hops <= MAX_LINKS; hops++) {
    const folder = await realpath(dirname(current));
    try {
      const link = await readlink(current);
      // `join` is not used, because it would fold away a `..` that follows a linked folder.
      current = isAbsolute(link) ? link : `${folder}/${link}`;
    } catch (error) {
      if (codeOf(error) === 'EINVAL' || codeOf(error) === 'ENOENT') return join(folder, basename(current));
      throw error;
    }
  }
  throw new BrineError(`${path} leads through more than ${MAX_LINKS} symbolic links`);
}

async function setOwner(file: FileHandle, uid: number | undefined, gid: number | undefined): Promise<void> {
  if (uid === undefined && gid === undefined) return;
  const now = await file.stat();
  if ((uid ?? now.uid) !== now.uid || (gid ?? now.gid) !== now.gid) await file.chown(uid ?? -1, gid ?? -1);
}

/** Makes the rename survive a power cut, where the folder can be read and its file system offers that. */
async function syncFolder(path: string): Promise<void> {
  let folder: FileHandle | undefined;
  try {
    folder = await open(path, 'r');
    await folder.sync();
  } catch (error) {
    if (!['EACCES', 'EINVAL', 'ENOTSUP'].includes(codeOf(error) ?? '')) throw error;
  } finally {
    await folder?.close();
  }
}
