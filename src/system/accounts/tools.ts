// Changes users and groups through the programs of the shadow suite, such as useradd and groupadd.
import { BrineError } from '../../data/errors/errors.ts';
import { run, which } from '../process/run.ts';
import { type Contact, CONTACT_FIELDS, type UserInfo } from './database.ts';

/** An option is left out if it is null or false, and stands alone if it is true. */
export type AccountOptions = Readonly<Record<string, string | number | boolean | null | undefined>>;

/**
 * Runs one of the programs. It takes no abort signal, because they are quick, and one that is killed leaves the
 * databases locked.
 */
export async function accountTool(
  program: string,
  options: AccountOptions,
  operands: readonly string[],
  stdin?: string,
): Promise<void> {
  const found = which(program) ?? which(program, '/usr/sbin:/sbin');
  if (!found) throw new BrineError(`Managing accounts needs ${program}: install the package passwd or shadow`);
  const words = Object.entries(options).flatMap(([option, value]) => {
    if (value === null || value === undefined || value === false) return [];
    return value === true ? [option] : [option, String(value)];
  });
  const { retcode, stderr } = await run([found, ...words, '--', ...operands], { stdin });
  if (retcode !== 0) throw new BrineError(`${program} failed with status ${retcode}: ${stderr.trim()}`);
}

export type ContactChange = { readonly [Field in keyof Contact]?: string | null };

/** Gives the comment field of /etc/passwd, with `change` applied to `current`. */
export function gecos(change: ContactChange, current?: Contact): string {
  const parts = CONTACT_FIELDS.map((field) => {
    if (field !== 'other' && change[field]?.includes(','))
      throw new BrineError(`'${field}' cannot hold a comma, which separates the fields of a user's description`);
    return change[field] ?? current?.[field] ?? '';
  });
  return parts.join(',').replace(/,+$/, '');
}

export interface NewUser extends ContactChange {
  readonly name: string;
  readonly uid: number | null;
  readonly gid: string | null;
  readonly groups: readonly string[] | null;
  readonly home: string | null;
  readonly shell: string | null;
  readonly unique: boolean;
  readonly system: boolean;
  readonly createhome: boolean;
  readonly nologinit: boolean;
  readonly usergroup: boolean | null;
}

export function addUser(user: NewUser): Promise<void> {
  // A group of the user's own name that is listed must exist already, so useradd must be told to use it and not to make
  // it.
  const listed = user.usergroup !== false && user.groups?.includes(user.name);
  const gid = user.gid ?? (listed ? user.name : null);
  const options = {
    '-u': user.uid,
    '-o': !user.unique && user.uid !== null,
    '-g': gid,
    '-U': gid === null && user.usergroup === true,
    '-N': gid === null && user.usergroup === false,
    '-G': user.groups?.join(',') || null,
    '-d': user.home,
    '-s': user.shell,
    '-c': gecos(user) || null,
    '-r': user.system,
    '-l': user.nologinit,
    [user.createhome ? '-m' : '-M']: true,
  };
  return accountTool('useradd', options, [user.name]);
}

export const modifyUser = (name: string, options: AccountOptions): Promise<void> =>
  accountTool('usermod', options, [name]);

export const setContact = (user: UserInfo, change: ContactChange): Promise<void> =>
  modifyUser(user.name, { '-c': gecos(change, user) });

export const deleteUser = (name: string, remove: boolean, force: boolean): Promise<void> =>
  accountTool('userdel', { '-r': remove, '-f': force }, [name]);

export const addGroup = (name: string, gid: number | null, system: boolean, nonUnique: boolean): Promise<void> =>
  accountTool('groupadd', { '-g': gid, '-r': system, '-o': nonUnique && gid !== null }, [name]);

export const setGroupId = (name: string, gid: number, nonUnique: boolean): Promise<void> =>
  accountTool('groupmod', { '-g': gid, '-o': nonUnique }, [name]);

export const deleteGroup = (name: string): Promise<void> => accountTool('groupdel', {}, [name]);
export const addMember = (group: string, user: string): Promise<void> =>
  accountTool('gpasswd', { '-a': user }, [group]);
export const removeMember = (group: string, user: string): Promise<void> =>
  accountTool('gpasswd', { '-d': user }, [group]);
export const setMembers = (group: string, users: readonly string[]): Promise<void> =>
  accountTool('gpasswd', { '-M': users.join(',') }, [group]);
