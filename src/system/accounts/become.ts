// Switches a process that root started to the `user` that the configuration names.
import fs from 'node:fs';
import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { pathExists } from '../fs/entries.ts';
import { findUser, groupIdsOf, type User } from './lookup.ts';

async function configuredUser(name: string): Promise<User> {
  const user = await findUser(name);
  if (!user) throw new BrineError(`The configuration says 'user: ${name}', and there is no such user.`);
  return user;
}

export async function becomeUser(name: string): Promise<void> {
  const user = await configuredUser(name);
  if (user.uid === process.getuid?.()) return;
  if (process.getuid?.() !== 0)
    throw new BrineError(`The configuration says 'user: ${name}'. Start it as that user, or as root.`);
  process.setgroups?.(await groupIdsOf(user));
  process.setgid?.(user.gid);
  process.setuid?.(user.uid);
  Object.assign(process.env, { HOME: user.home, USER: user.name, LOGNAME: user.name });
}

/**
 * Switches a command that writes into a daemon's folders from root to the daemon's user, who must be able to use what
 * it writes. First it creates, for that user, those of `folders` that only root can create.
 */
export async function leaveRoot(
  config: { readonly user: string | null },
  folders: readonly string[] = [],
): Promise<void> {
  if (config.user === null || process.getuid?.() !== 0) return;
  const user = await configuredUser(config.user);
  if (user.uid === 0) return;
  for (const folder of folders) provideFolder(folder, user);
  await becomeUser(config.user);
}

function provideFolder(folder: string, user: User): void {
  let existing = folder;
  while (!pathExists(existing)) existing = path.dirname(existing);
  const { uid, gid, mode } = fs.statSync(existing);
  const mayWrite = uid === user.uid || (gid === user.gid && (mode & 0o020) !== 0) || (mode & 0o002) !== 0;
  if (mayWrite) return;
  // Whatever root's umask is, the user must be able to pass through the folders above.
  const umask = process.umask(0o022);
  try {
    fs.mkdirSync(path.dirname(folder), { recursive: true });
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  } finally {
    process.umask(umask);
  }
  // Only an empty folder changes its owner. A link may lead anywhere, and content may belong to somebody else.
  if (fs.lstatSync(folder).isDirectory() && fs.readdirSync(folder).length === 0)
    fs.lchownSync(folder, user.uid, user.gid);
}
