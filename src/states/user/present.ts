import { lchown, mkdir } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { BrineError } from '../../data/errors/errors.ts';
import {
  boolean,
  type Checked,
  count,
  flag,
  noEffect,
  optional,
  param,
  refused,
  text,
} from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { CONTACT_FIELDS, groupInfo, type UserInfo, userInfo } from '../../system/accounts/database.ts';
import { findGroupId } from '../../system/accounts/lookup.ts';
import { accountNameType, nameList } from '../../system/accounts/names.ts';
import { type Shadow, shadowOf } from '../../system/accounts/shadow.ts';
import { addUser, gecos, modifyUser } from '../../system/accounts/tools.ts';
import { pathExists } from '../../system/fs/entries.ts';
import { AGEING, applyShadow, concernsShadow, passwordParams, REDACTED, redacted, shadowChanges } from './password.ts';

const params = {
  name: param(accountNameType, "The user's name."),
  uid: param(optional(count), "The user's id. By default the system chooses one."),
  gid: param(optional(text), 'The primary group, by name or id.'),
  usergroup: param(
    optional(boolean),
    "Whether the primary group is one with the user's name. By default the system decides.",
  ),
  groups: param(optional(nameList), 'The supplementary groups, which must exist.'),
  optional_groups: param(optional(nameList), 'Further groups, which count only where they exist.'),
  remove_groups: param(flag(true), 'If either list of groups is given, take the user out of all others.'),
  home: param(optional(text), 'The home folder.'),
  createhome: param(flag(true), 'Make the home folder if it is missing.'),
  shell: param(optional(text), 'The login shell.'),
  unique: param(flag(true), 'Refuse a `uid` that another user has.'),
  system: param(flag(false), 'Make a new user a system account.'),
  fullname: param(optional(text), 'The full name.'),
  roomnumber: param(optional(text), 'The room number.'),
  workphone: param(optional(text), 'The work phone number.'),
  homephone: param(optional(text), 'The home phone number.'),
  other: param(optional(text), 'Further contact details.'),
  nologinit: param(flag(false), 'Keep a new user out of the lastlog and faillog databases.'),
  allow_uid_change: param(flag(false), 'Allow the id of an existing user to change.'),
  allow_gid_change: param(flag(false), 'Allow the primary group of an existing user to change.'),
  ...passwordParams,
  loginclass: noEffect(optional(text), 'It applies only to BSD.'),
  win_homedrive: noEffect(optional(text), 'It applies only to Windows.'),
  win_profile: noEffect(optional(text), 'It applies only to Windows.'),
  win_logonscript: noEffect(optional(text), 'It applies only to Windows.'),
  win_description: noEffect(optional(text), 'It applies only to Windows.'),
  local: refused(false),
};
type Wanted = Checked<typeof params>;

export const present = defineState({
  doc: 'Make sure that a user exists, with these properties.',
  example: { id: 'deploy', args: ['shell: /bin/bash', 'groups: [www-data]'] },
  params,
  async run(given) {
    const description = gecos(given);
    if (/[:\n]/.test(description)) throw new BrineError("A user's description cannot hold a colon or a line break");
    const wanted = {
      ...given,
      groups: await wantedGroups(given),
      gid: given.usergroup && (await groupInfo(given.name)) ? given.name : given.gid,
    };
    const user = await userInfo(given.name);
    return user ? update(user, wanted) : { comment: `User ${given.name} set to be added`, apply: () => create(wanted) };
  },
});

/** Gives the groups that the user is to be in, or null if the user's groups are to stay as they are. */
async function wantedGroups({ groups, optional_groups }: Wanted): Promise<string[] | null> {
  const existing = [];
  for (const group of new Set([...(groups ?? []), ...(optional_groups ?? [])]))
    if (await groupInfo(group)) existing.push(group);
  const found = new Set(existing);
  const missing = groups?.filter((group) => !found.has(group)) ?? [];
  if (missing.length > 0) throw new BrineError(`These groups do not exist: ${missing.join(',')}`);
  return groups === null && found.size === 0 ? null : existing.sort();
}

async function pendingShadow(wanted: Wanted): Promise<Partial<Shadow>> {
  if (!concernsShadow(wanted)) return {};
  const current = await shadowOf(wanted.name);
  if (!current) throw new BrineError(`User ${wanted.name} is not in /etc/shadow, so their password cannot be managed`);
  return shadowChanges(wanted, current);
}

async function create(wanted: Wanted): Promise<StateResult> {
  await addUser(wanted);
  await applyShadow(wanted.name, await pendingShadow(wanted));
  const changes = dict(await userInfo(wanted.name));
  if (!wanted.createhome) changes.set('home', '');
  if (wanted.empty_password || wanted.password) changes.set('password', wanted.empty_password ? '' : REDACTED);
  for (const [argument] of AGEING) if (wanted[argument] !== null) changes.set(argument, wanted[argument]);
  return { result: true, comment: `New user ${wanted.name} created`, changes };
}

async function update(user: UserInfo, wanted: Wanted): Promise<StateResult | StatePlan> {
  const { name } = user;
  const account = await accountChanges(user, wanted);
  const shadow = await pendingShadow(wanted);
  const home = wanted.home || user.home;
  const lacksHome = wanted.createhome && !pathExists(home);
  const pending = Object.entries({ ...account, ...redacted(shadow), ...(lacksHome && { homeDoesNotExist: home }) });
  if (pending.length === 0) return { result: true, comment: `User ${name} is present and up to date` };

  return {
    comment: [`User ${name} would be changed:`, ...pending.map(([key, value]) => `${key}: ${String(value)}`)],
    async apply() {
      if (Object.keys(account).length > 0)
        await modifyUser(name, {
          '-u': account.uid,
          '-o': account.uid !== undefined && !wanted.unique,
          '-g': account.gid,
          '-G': account.groups?.join(','),
          '-a': account.groups && !wanted.remove_groups,
          '-d': account.home,
          '-s': account.shell,
          '-c': CONTACT_FIELDS.some((field) => field in account) && gecos(wanted, user),
        });
      await applyShadow(name, shadow);
      const after = (await userInfo(name)) ?? user;
      const changes = dict(redacted(shadow));
      for (const [key, value] of dict(after))
        if (!isDeepStrictEqual(value, dict(user).get(key))) changes.set(key, value);
      if (lacksHome) {
        await mkdir(home, { recursive: true, mode: 0o755 });
        await lchown(home, after.uid, after.gid);
        changes.set('home', home);
      }
      return { result: true, comment: `Updated user ${name}`, changes };
    },
  };
}

type AccountChanges = Partial<Omit<UserInfo, 'gid'> & { gid: string }>;

async function accountChanges(user: UserInfo, wanted: Wanted): Promise<AccountChanges> {
  const changes: AccountChanges = {};
  if (wanted.uid !== null && wanted.uid !== user.uid) changes.uid = wanted.uid;
  if (wanted.gid !== null && wanted.gid !== `${user.gid}` && (await findGroupId(wanted.gid)) !== user.gid)
    changes.gid = wanted.gid;
  for (const id of ['uid', 'gid'] as const)
    if (id in changes && !wanted[`allow_${id}_change`])
      throw new BrineError(
        `Changing ${id} (${user[id]} -> ${changes[id]}) needs allow_${id}_change: True. Files outside the home keep the old one.`,
      );
  if (wanted.groups && (await groupsDiffer(user, wanted.groups, wanted.remove_groups))) changes.groups = wanted.groups;
  for (const field of ['home', 'shell'] as const)
    if (wanted[field] && wanted[field] !== user[field]) changes[field] = wanted[field];
  for (const field of CONTACT_FIELDS)
    if (wanted[field] !== null && wanted[field] !== user[field]) changes[field] = wanted[field];
  return changes;
}

/** Groups are compared by id, since several names may share one. The primary group does not count. */
async function groupsDiffer(user: UserInfo, groups: readonly string[], exact: boolean): Promise<boolean> {
  const idsOf = async (names: readonly string[]): Promise<Set<number>> =>
    new Set([user.gid, ...(await Promise.all(names.map(async (name) => (await findGroupId(name)) ?? user.gid)))]);
  const [current, wanted] = await Promise.all([idsOf(user.groups), idsOf(groups)]);
  return [...wanted].some((id) => !current.has(id)) || (exact && current.size !== wanted.size);
}
