import { BrineError } from '../data/errors/errors.ts';
import { count, flag, optional, param, refused } from '../data/schema/types.ts';
import { defineState } from '../execution/context.ts';
import { groupInfo } from '../system/accounts/database.ts';
import { accountNameType, nameList } from '../system/accounts/names.ts';
import { addGroup, deleteGroup, setGroupId, setMembers } from '../system/accounts/tools.ts';

const nameParam = param(accountNameType, "The group's name.");

export const present = defineState({
  doc: 'Make sure that a group exists.',
  example: { id: 'developers', args: ['gid: 2000', 'addusers: [deploy]'] },
  params: {
    name: nameParam,
    gid: param(optional(count), "The group's id. By default the system chooses one."),
    system: param(flag(false), "Choose a new group's id from the range for system groups."),
    addusers: param(optional(nameList), 'Users that must be members. The others stay as they are.'),
    delusers: param(optional(nameList), 'Users that must not be members. The others stay as they are.'),
    members: param(optional(nameList), 'The whole list of members, in place of `addusers` and `delusers`.'),
    non_unique: param(flag(false), 'Allow an id that another group has.'),
    local: refused(false),
  },
  async run({ name, gid, system, addusers, delusers, members, non_unique }) {
    if (members && (addusers || delusers))
      throw new BrineError("'members' cannot be combined with 'addusers' or 'delusers'");
    const both = addusers?.find((user) => delusers?.includes(user));
    if (both !== undefined) throw new BrineError(`'${both}' is in both 'addusers' and 'delusers'`);

    const group = await groupInfo(name);
    const current = new Set(group?.members);
    const wanted = [...new Set(members ?? [...current, ...(addusers ?? [])])].filter(
      (user) => !delusers?.includes(user),
    );
    const membersDiffer = wanted.length !== current.size || wanted.some((user) => !current.has(user));
    if (!group)
      return {
        comment: `Group ${name} set to be added`,
        async apply() {
          await addGroup(name, gid, system, non_unique);
          if (membersDiffer) await setMembers(name, wanted);
          return { result: true, comment: `New group ${name} created`, changes: await groupInfo(name) };
        },
      };

    const gidDiffers = gid !== null && gid !== group.gid;
    if (!gidDiffers && !membersDiffer) return { result: true, comment: `Group ${name} is present and up to date` };
    const details = [
      ...(gidDiffers ? [`gid: ${gid}`] : []),
      ...(membersDiffer ? [`members: ${wanted.join(', ')}`] : []),
    ];
    return {
      comment: [`Group ${name} would be changed:`, ...details],
      async apply() {
        if (gidDiffers) await setGroupId(name, gid, non_unique);
        if (membersDiffer) await setMembers(name, wanted);
        const changes = { Final: 'All changes applied successfully' };
        return { result: true, comment: [`Updated group ${name}:`, ...details], changes };
      },
    };
  },
});

export const absent = defineState({
  doc: 'Make sure that a group does not exist.',
  example: { id: 'contractors' },
  params: { name: nameParam, local: refused(false) },
  async run({ name }) {
    if (!(await groupInfo(name))) return { result: true, comment: 'Group not present' };
    return {
      comment: `Group ${name} is set for removal`,
      async apply() {
        await deleteGroup(name);
        return { result: true, comment: `Removed group ${name}`, changes: { [name]: '' } };
      },
    };
  },
});
