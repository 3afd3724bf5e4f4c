// Unpacks an archive. A symbolic link may point anywhere, but nothing is ever written through one that leads outside.
import { createWriteStream } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { pipeline } from 'node:stream/promises';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { findGroupId, findUser } from '../../system/accounts/lookup.ts';
import { renameOrOverwrite } from '../../system/fs/atomic.ts';
import { confine } from '../confine.ts';
import { hashBytes } from '../digest.ts';
import type { Member } from './member.ts';
import { type Archive, type ListedMember, readMembers } from './read.ts';

export interface ExtractOptions {
  /** Whether members get the owners that the archive names, as tar does for root. */
  readonly sameOwner: boolean;
  readonly sameMode: boolean;
}

/** Gives the path that a member is written to. Its last part is not followed, so a link there is replaced. */
export function destinationOf(root: string, name: string): string {
  confine(root, name, { trustLinks: true });
  const normal = path.normalize(name);
  return path.join(confine(root, path.dirname(normal)), path.basename(normal));
}

/** Refuses the members that the listing alone shows to be unsafe, before anything is written. */
export function checkMembers(root: string, members: readonly ListedMember[]): void {
  const lexical = (name: string): string => confine(root, name, { trustLinks: true });
  for (const { name, type, target } of members) {
    if (lexical(name) === root && type !== 'directory')
      throw new BrineError(`The member '${name}' has no name of its own`);
    if (type === 'link') lexical(target);
    if (type === 'special')
      throw new BrineError(`The member '${name}' is a device or the like, which is not extracted`);
  }
}

export async function extractArchive(archive: Archive, root: string, options: ExtractOptions): Promise<void> {
  const stamp = stamper(options);
  const folders: Member[] = [];
  for await (const member of readMembers(archive)) {
    try {
      if (member.type === 'directory') {
        await fs.mkdir(confine(root, member.name), { recursive: true });
        folders.push(member);
      } else {
        await extractMember(root, member, stamp);
      }
    } catch (error) {
      throw codeOf(error) ? new BrineError(`Cannot extract '${member.name}': ${messageOf(error)}`) : error;
    }
  }
  // Folders get their metadata last, because one may be read-only, and because each new member changes its time.
  for (const folder of folders.reverse()) await stamp(await fs.realpath(confine(root, folder.name)), folder);
}

type Stamp = (file: string, member: Member) => Promise<void>;

/**
 * Writes a member under a temporary name, and renames it once it is whole. That name is fixed, so the next run cleans
 * up after a kill.
 */
async function extractMember(root: string, member: Member, stamp: Stamp): Promise<void> {
  const destination = destinationOf(root, member.name);
  const folder = path.dirname(destination);
  const temporary = path.join(folder, `.brine-${hashBytes(Buffer.from(destination)).slice(0, 16)}.tmp`);
  await fs.mkdir(folder, { recursive: true });
  await fs.rm(temporary, { force: true });
  try {
    if (member.type === 'symlink') await fs.symlink(member.target, temporary);
    else if (member.type === 'link') await fs.link(confine(root, member.target), temporary);
    else await pipeline(member.content(), createWriteStream(temporary, { flags: 'wx', mode: 0o600 }));
    if (member.type !== 'link') await stamp(temporary, member);
    await renameOrOverwrite(temporary, destination);
  } finally {
    await fs.rm(temporary, { force: true });
  }
}

/** Gives the function that sets a member's owner, time and mode. */
function stamper({ sameOwner, sameMode }: ExtractOptions): Stamp {
  const known = new Map<string, [uid: number | undefined, gid: number | undefined]>();
  return async (file, { type, owner, mode, mtime }) => {
    if (sameOwner && owner) {
      const key = `${owner.user}:${owner.group}`;
      const ids = known.get(key) ?? [(await findUser(owner.user))?.uid, await findGroupId(owner.group)];
      known.set(key, ids);
      const [uid, gid] = ids;
      await fs.lchown(file, uid ?? owner.uid, gid ?? owner.gid);
    }
    await fs.lutimes(file, mtime, mtime);
    if (type === 'symlink') return;
    const usual = type === 'directory' ? 0o755 : 0o644;
    const wanted = sameMode ? (mode ?? usual) : usual;
    // The setuid and setgid bits were meant for the owner that the archive names, so they are dropped for any other.
    await fs.chmod(file, wanted & (sameOwner ? 0o7777 : 0o1777));
  };
}
