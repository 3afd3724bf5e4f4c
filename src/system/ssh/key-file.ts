// A user can put links wherever they can write. So root touches their key file only in folders that are root's alone;
// anywhere else, a process with the user's own rights does.
import { existsSync } from 'node:fs';
import { lchown, lstat, mkdir, readFile } from 'node:fs/promises';
import path from 'node:path';
import { BrineError, codeOf } from '../../data/errors.ts';
import type { User } from '../accounts.ts';
import { runAs } from '../as-user.ts';
import { writeAtomic } from '../atomic.ts';

const TIMEOUT = 30;
const READ = 'if [ -f "$1" ]; then cat "$1"; elif [ -e "$1" ]; then echo "it is not a file" >&2; exit 1; fi';
const WRITE = `umask 077
mkdir -p "$(dirname "$1")"
file=$(readlink -f "$1")
new=$(mktemp "$file.XXXXXX")
trap 'rm -f "$new"' EXIT
cat > "$new"
[ "$(wc -c < "$new")" -eq "$2" ]
mv -f "$new" "$file"`;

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

async function onlyRootReaches(file: string): Promise<boolean> {
  if (process.getuid?.() !== 0) return false;
  let current = '/';
  for (const part of file.split('/')) {
    current = path.join(current, part);
    try {
      const stats = await lstat(current);
      if (current === file) return stats.isFile();
      if (!stats.isDirectory() || stats.uid !== 0 || stats.mode & 0o022) return false;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') break;
      throw error;
    }
  }
  return true;
}

async function asOwner(user: User, script: string, file: string, stdin?: string): Promise<string> {
  const argv = ['/bin/sh', '-ec', script, 'sh', file, String(Buffer.byteLength(stdin ?? ''))];
  const { retcode, stdout, stderr, truncated } = await runAs(user.name, argv, { stdin, timeout: TIMEOUT });
  if (retcode === 0 && !truncated) return stdout;
  const reason = truncated ? 'it is too large' : stderr.trim() || `status ${retcode}`;
  throw new BrineError(`Cannot use ${file} with the rights of ${user.name}: ${reason}`);
}

export async function readKeyFile(user: User, file: string): Promise<string[]> {
  let text = '';
  if (!(await onlyRootReaches(file))) text = await asOwner(user, READ, file);
  else if (existsSync(file)) text = await readFile(file, 'utf8');
  return text === '' ? [] : text.replace(/\n$/, '').split('\n');
}

export async function writeKeyFile(user: User, file: string, lines: readonly string[]): Promise<void> {
  const text = lines.map((line) => `${line}\n`).join('');
  if (!(await onlyRootReaches(file))) return void (await asOwner(user, WRITE, file, text));
  const folder = path.dirname(file);
  const inHome = folder.startsWith(path.join(user.home, '/'));
  await mkdir(path.dirname(folder), { recursive: true, mode: 0o755 });
  const created = await mkdir(folder, { recursive: true, mode: inHome ? 0o700 : 0o755 });
  await writeAtomic(file, text, existsSync(file) ? {} : { mode: 0o600, uid: user.uid, gid: user.gid });
  if (created && inHome) await lchown(folder, user.uid, user.gid);
}
