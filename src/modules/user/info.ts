import { param, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { allRecords, describeUser, userInfo } from '../../system/accounts/database.ts';
import { findUser } from '../../system/accounts/lookup.ts';
import { accountName } from '../../system/accounts/records.ts';

const nameParam = param(text, "The user's name.");

export const info = define({
  doc: "Give a user's ids, groups, home, shell and contact fields; an empty mapping if there is no such user.",
  example: 'deploy',
  params: { name: nameParam },
  run: async ({ name }) => (await userInfo(name)) ?? {},
});

export const getent = define({
  doc: 'Give what `user.info` gives, for every user.',
  params: {},
  async run() {
    const users = [];
    for (const record of await allRecords('passwd')) users.push(await describeUser(record));
    return users;
  },
});

export const list_users = define({
  doc: 'List the names of all users.',
  params: {},
  run: async () => (await allRecords('passwd')).map(([name]) => name).sort(),
});

export const list_groups = define({
  doc: "List a user's groups, the primary one included.",
  example: 'deploy',
  params: { name: nameParam },
  run: async ({ name }) => (await userInfo(name))?.groups ?? [],
});

export const primary_group = define({
  doc: "Give the name of a user's primary group, or None if there is no such user.",
  example: 'deploy',
  params: { name: nameParam },
  async run({ name }) {
    const user = await findUser(name);
    return user ? accountName('group', user.gid) : null;
  },
});
