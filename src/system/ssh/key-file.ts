// Reads and writes a user's authorized_keys file. A user can put links wherever they can write, so root touches the
// file only in a folder that root alone can write to, and reaches that folder through no link. Anywhere else, a process
// with the user's own rights does the work.
import { constants } from 'node:fs';
import { type FileHandle, lchown, lstat, mkdir, open, readFile } from 'node:fs/promises';
import path from 'node:path';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import type { User } from '../accounts/lookup.ts';
import { replaceAtomic } from '../fs/atomic.ts';
import { entryAt, isAbsence } from '../fs/entries.ts';
import { modeBits } from '../fs/permissions.ts';
import { runAs } from '../process/as-user.ts';

const TIMEOUT = 30;
/**
 * The shell's tests fail both for a file that is absent and for one that is out of reach, so cat's error tells them
 * apart.
 */
const READ = `if [ -e "$1" ] && [ ! -f "$1" ]; then echo "it is not a file" >&2; exit 1; fi
{ complaint=$(LC_ALL=C cat "$1" 2>&1 >&3) && exit; } 3>&1
case $complaint in *": No such file or directory" | *": Not a directory") exit 0 ;; esac
echo "$complaint" >&2
exit 1`;
/** A file that is a mount point cannot be renamed over, and is written in place. */
const WRITE = `umask 077
mkdir -p "$(dirname "$1")"
file=$(readlink -f "$1")
new=$(mktemp "$file.XXXXXX")
trap 'rm -f "$new"' EXIT
cat > "$new"
[ "$(wc -c < "$new")" -eq "$2" ]
complaint=$(LC_ALL=C mv -f "$new" "$file" 2>&1) && exit
case $complaint in *" busy") cat "$new" > "$file" ;; *) echo "$complaint" >&2; exit 1 ;; esac`;

/** `config` is relative to the home, and may hold sshd's %h, %u and %%. */
export function keyFilePath(user: User, config: string): string {
  const tokens: Record<string, string> = { '%h': user.home, '%u': user.name, '%%': '%' };
  const expanded = config.replace(/%.?/g, (token) => {
    const value = tokens[token];
    if (value === undefined) throw new BrineError(`'config' may hold %h, %u and %%, but not ${token}`);
    return value;
  });
  return path.resolve(user.home, expanded);
}

const isRootsAlone = ({ uid, mode }: { uid: number; mode: number }): boolean => uid === 0 && (mode & 0o022) === 0;

/** Tells whether the folder is missing, and would be made below folders that root alone can write to. */
async function isRootsToMake(folder: string): Promise<boolean> {
  if (process.getuid?.() !== 0) return false;
  let current = '/';
  for (const part of folder.split('/')) {
    current = path.join(current, part);
    try {
      const stats = await lstat(current);
      if (!stats.isDirectory() || !isRootsAlone(stats)) return false;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return true;
      throw error;
    }
  }
  return false;
}

const pathThrough = (folder: FileHandle, name: string): string => `/proc/self/fd/${folder.fd}/${name}`;

/** Opens a folder step by step, following no link. The handle stays on it, whatever is renamed afterwards. */
async function openFolder(folder: string): Promise<FileHandle | undefined> {
  const flags = constants.O_RDONLY | constants.O_DIRECTORY | constants.O_NOFOLLOW;
  let current = await open('/', flags);
  for (const part of folder.split('/').filter(Boolean)) {
    const parent = current;
    try {
      current = await open(pathThrough(parent, part), flags);
    } catch (error) {
      // On NFS, root may be refused where the user is not.
      if (isAbsence(error) || codeOf(error) === 'EACCES') return undefined;
      throw error;
    } finally {
      await parent.close();
    }
  }
  return current;
}

/** Calls `use` with a path to the file that no user can redirect. Gives `undefined` if root must not touch the file. */
async function asRoot<T>(file: string, use: (safePath: string) => Promise<T>): Promise<T | undefined> {
  const folder = process.getuid?.() === 0 ? await openFolder(path.dirname(file)) : undefined;
  if (!folder) return undefined;
  try {
    if (!isRootsAlone(await folder.stat())) return undefined;
    const safePath = pathThrough(folder, path.basename(file));
    return entryAt(safePath)?.isFile() === false ? undefined : await use(safePath);
  } finally {
    await folder.close();
  }
}

async function asOwner(user: User, script: string, file: string, stdin?: string): Promise<string> {
  const argv = ['/bin/sh', '-ec', script, 'sh', file, String(Buffer.byteLength(stdin ?? ''))];
  const options = { stdin, timeout: TIMEOUT, allowTruncation: true };
  const { retcode, stdout, stderr, truncated } = await runAs(user.name, argv, options);
  if (retcode === 0 && !truncated) return stdout;
  const reason = truncated ? 'it is too large' : stderr.trim() || `status ${retcode}`;
  throw new BrineError(`Cannot use ${file} with the rights of ${user.name}: ${reason}`);
}

export async function readKeyFile(user: User, file: string): Promise<string[]> {
  if (await isRootsToMake(path.dirname(file))) return [];
  const read = async (safePath: string): Promise<string> => (entryAt(safePath) ? await readFile(safePath, 'utf8') : '');
  const text = (await asRoot(file, read)) ?? (await asOwner(user, READ, file));
  return text === '' ? [] : text.replace(/\n$/, '').split('\n');
}

export async function writeKeyFile(user: User, file: string, lines: readonly string[]): Promise<void> {
  const text = lines.map((line) => `${line}\n`).join('');
  const folder = path.dirname(file);
  const inHome = folder.startsWith(path.join(user.home, '/'));
  const isNewFolder = await isRootsToMake(folder);
  if (isNewFolder) {
    await mkdir(path.dirname(folder), { recursive: true, mode: 0o755 });
    await mkdir(folder, { recursive: true, mode: inHome ? 0o700 : 0o755 });
  }
  const written = await asRoot(file, async (safePath) => {
    const old = entryAt(safePath);
    const { uid, gid } = old ?? user;
    await replaceAtomic(safePath, text, { uid, gid, mode: old ? modeBits(old) : 0o600 });
    return true;
  });
  if (!written) await asOwner(user, WRITE, file, text);
  else if (isNewFolder && inHome) await lchown(folder, user.uid, user.gid);
}
