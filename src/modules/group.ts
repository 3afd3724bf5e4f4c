import { count, flag, optional, refused, text } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';
import { allRecords, describeGroup, groupInfo } from '../system/accounts/database.ts';
import { accountNameType as name, nameList } from '../system/accounts/names.ts';
import { addGroup, addMember, deleteGroup, removeMember, setGroupId, setMembers } from '../system/accounts/tools.ts';

const root = refused();

export const info = define({
  doc: "Give a group's id and members; an empty mapping if there is no such group.",
  params: { name: text, root },
  run: async ({ name }) => (await groupInfo(name)) ?? {},
});

export const getent = define({
  doc: 'Give what `group.info` gives, for every group.',
  params: { refresh: flag(false), root },
  run: async () => (await allRecords('group')).map(describeGroup),
});

export const add = define({
  doc: 'Add a group.',
  params: { name, gid: optional(count), system: flag(false), root, non_unique: flag(false), local: refused(false) },
  run: ({ name, gid, system, non_unique }) => addGroup(name, gid, system, non_unique).then(() => true),
});

const remove = define({
  doc: 'Delete a group.',
  params: { name, root, local: refused(false) },
  run: ({ name }) => deleteGroup(name).then(() => true),
});
export { remove as delete };

export const chgid = define({
  doc: "Change a group's id.",
  params: { name, gid: count, root, non_unique: flag(false) },
  run: ({ name, gid, non_unique }) => setGroupId(name, gid, non_unique).then(() => true),
});

export const adduser = define({
  doc: 'Add a user to a group.',
  params: { name, username: name, root },
  run: ({ name, username }) => addMember(name, username).then(() => true),
});

export const deluser = define({
  doc: 'Take a user out of a group, if they are in it.',
  params: { name, username: name, root },
  async run({ name, username }) {
    if ((await groupInfo(name))?.members.includes(username)) await removeMember(name, username);
    return true;
  },
});

export const members = define({
  doc: "Replace a group's members.",
  params: { name, members_list: nameList, root },
  run: ({ name, members_list }) => setMembers(name, members_list).then(() => true),
});
