import { BrineError } from '../../data/errors/errors.ts';
import { boolean, count, flag, optional, param, refused, text } from '../../data/schema/types.ts';
import { define, type ExecutionFunction } from '../../execution/context.ts';
import { type Contact, userInfo } from '../../system/accounts/database.ts';
import { accountNameType as name, nameList } from '../../system/accounts/names.ts';
import { addUser, deleteUser, modifyUser, setContact } from '../../system/accounts/tools.ts';

const root = refused();

const nameParam = param(name, "The user's name.");

export const add = define({
  doc: 'Add a user.',
  example: 'deploy shell=/bin/bash groups=sudo,www-data',
  params: {
    name: nameParam,
    uid: param(optional(count), "The user's id. By default the system chooses one."),
    gid: param(optional(text), 'The primary group, by name or id.'),
    groups: param(optional(nameList), 'The supplementary groups.'),
    home: param(optional(text), 'The home folder.'),
    shell: param(optional(text), 'The login shell.'),
    unique: param(flag(true), 'Refuse a `uid` that another user has.'),
    system: param(flag(false), 'Make a system account.'),
    fullname: param(optional(text), 'The full name.'),
    roomnumber: param(optional(text), 'The room number.'),
    workphone: param(optional(text), 'The work phone number.'),
    homephone: param(optional(text), 'The home phone number.'),
    other: param(optional(text), 'Further contact details.'),
    createhome: param(flag(true), 'Make the home folder.'),
    loginclass: refused(),
    nologinit: param(flag(false), 'Keep the user out of the lastlog and faillog databases.'),
    root,
    usergroup: param(optional(boolean), "Whether to make a group with the user's name. By default the system decides."),
    local: refused(false),
  },
  run: (user) => addUser(user).then(() => true),
});

const remove = define({
  doc: 'Delete a user.',
  example: 'deploy remove=True',
  params: {
    name: nameParam,
    remove: param(flag(false), "Delete the user's home and mail too."),
    force: param(flag(false), 'Act even while the user is logged in.'),
    root,
    local: refused(false),
  },
  run: ({ name, remove, force }) => deleteUser(name, remove, force).then(() => true),
});
export { remove as delete };

export const chuid = define({
  doc: "Change a user's id.",
  example: 'deploy 2001',
  params: { name: nameParam, uid: param(count, 'The new id.'), root },
  run: ({ name, uid }) => modifyUser(name, { '-u': uid }).then(() => true),
});

export const chgid = define({
  doc: "Change a user's primary group.",
  example: 'deploy www-data',
  params: { name: nameParam, gid: param(text, 'The new primary group, by name or id.'), root },
  run: ({ name, gid }) => modifyUser(name, { '-g': gid }).then(() => true),
});

export const chshell = define({
  doc: "Change a user's shell.",
  example: 'deploy /bin/bash',
  params: { name: nameParam, shell: param(text, 'The new login shell.'), root },
  run: ({ name, shell }) => modifyUser(name, { '-s': shell }).then(() => true),
});

export const chhome = define({
  doc: "Change a user's home.",
  example: 'deploy /srv/deploy persist=True',
  params: {
    name: nameParam,
    home: param(text, 'The new home folder.'),
    persist: param(flag(false), 'Move what the old home holds to the new one.'),
    root,
  },
  run: ({ name, home, persist }) => modifyUser(name, { '-d': home, '-m': persist }).then(() => true),
});

export const chgroups = define({
  doc: "Set a user's supplementary groups or, with `append`, add to them.",
  example: 'deploy sudo append=True',
  params: {
    name: nameParam,
    groups: param(nameList, 'The groups.'),
    append: param(flag(false), 'Keep the user in the other groups too.'),
    root,
  },
  run: ({ name, groups, append }) => modifyUser(name, { '-G': groups.join(','), '-a': append }).then(() => true),
});

export const rename = define({
  doc: "Change a user's name.",
  example: 'deploy release',
  params: { name: nameParam, new_name: param(name, 'The new name.'), root },
  run: ({ name, new_name }) => modifyUser(name, { '-l': new_name }).then(() => true),
});

function contactSetter(field: keyof Contact, what: string, exampleValue: string): ExecutionFunction {
  return define({
    doc: `Change a user's ${what}.`,
    example: `deploy ${exampleValue}`,
    params: {
      name: nameParam,
      ...({ [field]: param(text, `The new ${what}.`) } as Record<keyof Contact, typeof text>),
      root,
    },
    async run(given) {
      const user = await userInfo(given.name);
      if (!user) throw new BrineError(`User '${given.name}' does not exist`);
      await setContact(user, { [field]: given[field] });
      return true;
    },
  });
}

export const chfullname = contactSetter('fullname', 'full name', "'Deployment account'");
export const chroomnumber = contactSetter('roomnumber', 'room number', 'B12');
export const chworkphone = contactSetter('workphone', 'work phone number', '555-0100');
export const chhomephone = contactSetter('homephone', 'home phone number', '555-0101');
export const chother = contactSetter('other', 'further contact details', 'ops@example.org');
