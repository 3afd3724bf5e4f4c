// Reads, compares and sets the modes and owners of files.
import fs, { type Stats } from 'node:fs';
import { BrineError } from '../../data/errors/errors.ts';
import { text, type Type } from '../../data/schema/types.ts';
import { accountRecord } from '../accounts/records.ts';
import type { FileAttributes } from './atomic.ts';

/** The digits are octal however they are written: 644, 0644 and '0644' are one mode. */
export const fileMode: Type<number> = {
  expects: 'a mode such as 0644',
  convert(value) {
    const digits = /^["']?(?:0o|0*)([0-7]{1,4})["']?$/.exec(text.convert(value) ?? '')?.[1];
    return digits === undefined ? undefined : parseInt(digits, 8);
  },
};

export const modeBits = ({ mode }: Stats): number => mode & 0o7777;
export const modeText = (mode: number): string => mode.toString(8).padStart(4, '0');

/** Gives the mode for the folders above a file, such that whoever may use the file may enter them. */
export function folderModeFor(mode: number): number {
  return [0o700, 0o070, 0o007].reduce((made, bits) => (mode & bits ? made | (bits & 0o111) : made), mode & 0o777);
}

/** A user and a group as they were written, with their ids. An account that does not exist has no id. */
export interface Owner {
  readonly user: string | null;
  readonly group: string | null;
  readonly uid?: number;
  readonly gid?: number;
}

export interface Permissions extends Owner {
  readonly mode?: number;
}

/** Looks accounts up once, and again after the machine's own account files have changed. */
export class Owners {
  readonly #known = new Map<string, { version: string; id: number }>();

  async find(user: string | null, group: string | null): Promise<Owner> {
    const uid = user === null ? undefined : await this.#id('passwd', user);
    return { user, group, uid, gid: group === null ? undefined : await this.#id('group', group) };
  }

  async #id(database: 'passwd' | 'group', name: string): Promise<number | undefined> {
    if (/^\d+$/.test(name)) return Number(name);
    const file = fs.statSync(`/etc/${database}`, { throwIfNoEntry: false });
    const version = `${file?.ino} ${file?.size} ${file?.ctimeMs}`;
    const known = this.#known.get(`${database}:${name}`);
    if (known?.version === version) return known.id;
    const [, , id] = await accountRecord(database, name);
    if (id === undefined) return undefined;
    this.#known.set(`${database}:${name}`, { version, id: Number(id) });
    return Number(id);
  }
}

export function requireAccounts(owner: Owner): Owner {
  const faults = [];
  if (owner.user !== null && owner.uid === undefined) faults.push(`There is no user ${owner.user}`);
  if (owner.group !== null && owner.gid === undefined) faults.push(`There is no group ${owner.group}`);
  if (faults.length > 0) throw new BrineError(faults.join('. '));
  return owner;
}

export type PermissionChanges = Partial<Record<'user' | 'group' | 'mode', string>>;

/** Gives what has to change, under Salt's keys. A symlink has no mode of its own. */
export function permissionChanges(found: Pick<Stats, 'uid' | 'gid' | 'mode'>, wanted: Permissions): PermissionChanges {
  const changes: PermissionChanges = {};
  const isLink = (found.mode & fs.constants.S_IFMT) === fs.constants.S_IFLNK;
  if (wanted.user !== null && wanted.uid !== found.uid) changes.user = wanted.user;
  if (wanted.group !== null && wanted.gid !== found.gid) changes.group = wanted.group;
  if (wanted.mode !== undefined && !isLink && wanted.mode !== (found.mode & 0o7777))
    changes.mode = modeText(wanted.mode);
  return changes;
}

/** Changes the entry itself, never what a symlink leads to. */
export function setPermissions(path: string, wanted: FileAttributes): void {
  const entry = fs.lstatSync(path);
  const { uid = entry.uid, gid = entry.gid, mode = modeBits(entry) } = wanted;
  const changesOwner = uid !== entry.uid || gid !== entry.gid;
  if (entry.isSymbolicLink()) {
    if (changesOwner) fs.lchownSync(path, uid, gid);
    return;
  }
  if (changesOwner) {
    // The new group must not get, even for a moment, what only the old one had.
    if (modeBits(entry) & ~mode) changeMode(path, entry, modeBits(entry) & mode);
    fs.lchownSync(path, uid, gid);
  }
  // A change of owner clears the setuid and setgid bits.
  if (changesOwner || mode !== modeBits(entry)) changeMode(path, entry, mode);
}

/** Root changes the mode through a descriptor, because whoever owns the folder could swap the entry for a link. */
function changeMode(path: string, entry: Stats, mode: number): void {
  if (process.getuid?.() !== 0 || !(entry.isFile() || entry.isDirectory())) return fs.chmodSync(path, mode);
  const opened = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NOFOLLOW | fs.constants.O_NONBLOCK);
  try {
    fs.fchmodSync(opened, mode);
  } finally {
    fs.closeSync(opened);
  }
}
