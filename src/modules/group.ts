import { count, flag, noEffect, optional, param, refused, text } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';
import { allRecords, describeGroup, groupInfo } from '../system/accounts/database.ts';
import { accountNameType as name, nameList } from '../system/accounts/names.ts';
import { addGroup, addMember, deleteGroup, removeMember, setGroupId, setMembers } from '../system/accounts/tools.ts';

const root = refused();

export const info = define({
  doc: "Give a group's id and members; an empty mapping if there is no such group.",
  example: 'sudo',
  params: { name: param(text, "The group's name."), root },
  run: async ({ name }) => (await groupInfo(name)) ?? {},
});

export const getent = define({
  doc: 'Give what `group.info` gives, for every group.',
  params: { refresh: noEffect(flag(false), 'The groups are read anew at every call.'), root },
  run: async () => (await allRecords('group')).map(describeGroup),
});

const nameParam = param(name, "The group's name.");
const nonUniqueParam = param(flag(false), 'Allow an id that another group has.');

export const add = define({
  doc: 'Add a group.',
  example: 'deploy gid=2000',
  params: {
    name: nameParam,
    gid: param(optional(count), "The group's id. By default the system chooses one."),
    system: param(flag(false), 'Choose the id from the range for system groups.'),
    root,
    non_unique: nonUniqueParam,
    local: refused(false),
  },
  run: ({ name, gid, system, non_unique }) => addGroup(name, gid, system, non_unique).then(() => true),
});

const remove = define({
  doc: 'Delete a group.',
  example: 'deploy',
  params: { name: nameParam, root, local: refused(false) },
  run: ({ name }) => deleteGroup(name).then(() => true),
});
export { remove as delete };

export const chgid = define({
  doc: "Change a group's id.",
  example: 'deploy 2001',
  params: { name: nameParam, gid: param(count, 'The new id.'), root, non_unique: nonUniqueParam },
  run: ({ name, gid, non_unique }) => setGroupId(name, gid, non_unique).then(() => true),
});

const usernameParam = param(name, "The user's name.");

export const adduser = define({
  doc: 'Add a user to a group.',
  example: 'sudo deploy',
  params: { name: nameParam, username: usernameParam, root },
  run: ({ name, username }) => addMember(name, username).then(() => true),
});

export const deluser = define({
  doc: 'Take a user out of a group, if they are in it.',
  example: 'sudo deploy',
  params: { name: nameParam, username: usernameParam, root },
  async run({ name, username }) {
    if ((await groupInfo(name))?.members.includes(username)) await removeMember(name, username);
    return true;
  },
});

export const members = define({
  doc: "Replace a group's members.",
  example: 'developers deploy,builder',
  params: { name: nameParam, members_list: param(nameList, 'All users that are to be in the group.'), root },
  run: ({ name, members_list }) => setMembers(name, members_list).then(() => true),
});
