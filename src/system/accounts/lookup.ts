// Looks up users and groups through the system's name service, so that accounts from LDAP and the like count too.
import { homedir } from 'node:os';
import { BrineError } from '../../data/errors/errors.ts';
import { run, which } from '../process/run.ts';
import { accountRecord } from './records.ts';

export interface User {
  readonly name: string;
  readonly uid: number;
  readonly gid: number;
  readonly home: string;
  readonly shell: string;
}

export async function findUser(nameOrId: string): Promise<User | undefined> {
  const [name, , uid, gid, , home = '/', shell = ''] = await accountRecord('passwd', nameOrId);
  return name ? { name, uid: Number(uid), gid: Number(gid), home, shell } : undefined;
}

export async function findGroupId(nameOrId: string): Promise<number | undefined> {
  const [name, , gid] = await accountRecord('group', nameOrId);
  return name ? Number(gid) : undefined;
}

/** Gives the ids of all the user's groups, the primary one included. */
export async function groupIdsOf(user: User): Promise<number[]> {
  const { stdout, stderr, retcode } = await run([which('id') ?? 'id', '-G', '--', user.name]);
  // `id` also fails if a group has no name, but it has then still printed every id.
  if (retcode !== 0 && stdout === '') throw new BrineError(`Cannot list the groups of ${user.name}: ${stderr.trim()}`);
  return [...new Set([user.gid, ...(stdout.match(/\d+/g) ?? []).map(Number)])];
}

/** Replaces a leading `~` or `~name` with that home folder, as Salt does in the paths of `file.*`. */
export async function expandHome(path: string): Promise<string> {
  const name = /^~([^/]*)/.exec(path)?.[1];
  if (name === undefined) return path;
  const home = name === '' ? homedir() : (await findUser(name))?.home;
  return home === undefined ? path : home + path.slice(name.length + 1);
}
