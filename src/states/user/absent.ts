import { flag, param, refused } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import { groupInfo, userInfo } from '../../system/accounts/database.ts';
import { accountNameType } from '../../system/accounts/names.ts';
import { deleteUser } from '../../system/accounts/tools.ts';

export const absent = defineState({
  doc: 'Make sure that a user does not exist.',
  example: { id: 'contractor', args: ['purge: True'] },
  params: {
    name: param(accountNameType, "The user's name."),
    purge: param(flag(false), "Delete the user's home and mail too."),
    force: param(flag(false), 'Act even while the user is logged in.'),
    local: refused(false),
  },
  async run({ name, purge, force }) {
    const user = await userInfo(name);
    if (!user) return { result: true, comment: `User ${name} is not present` };
    return {
      comment: `User ${name} set for removal`,
      async apply() {
        await deleteUser(name, purge, force);
        const changes = dict();
        for (const group of user.groups) if (!(await groupInfo(group))) changes.set(`${group} group`, 'removed');
        return { result: true, comment: `Removed user ${name}`, changes: changes.set(name, 'removed') };
      },
    };
  },
});
