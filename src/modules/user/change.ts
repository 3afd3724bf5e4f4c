import { BrineError } from '../../data/errors/errors.ts';
import { count, flag, optional, boolean, refused, text } from '../../data/schema/types.ts';
import { define, type ExecutionFunction } from '../../execution/context.ts';
import { type Contact, userInfo } from '../../system/accounts/database.ts';
import { accountNameType as name, nameList } from '../../system/accounts/names.ts';
import { addUser, deleteUser, modifyUser, setContact } from '../../system/accounts/tools.ts';

const root = refused();

export const add = define({
  doc: 'Add a user.',
  params: {
    name,
    uid: optional(count),
    gid: optional(text),
    groups: optional(nameList),
    home: optional(text),
    shell: optional(text),
    unique: flag(true),
    system: flag(false),
    fullname: optional(text),
    roomnumber: optional(text),
    workphone: optional(text),
    homephone: optional(text),
    other: optional(text),
    createhome: flag(true),
    loginclass: refused(),
    nologinit: flag(false),
    root,
    usergroup: optional(boolean),
    local: refused(false),
  },
  run: (user) => addUser(user).then(() => true),
});

const remove = define({
  doc: 'Delete a user. `remove` deletes their home and mail too, and `force` acts even while they are logged in.',
  params: { name, remove: flag(false), force: flag(false), root, local: refused(false) },
  run: ({ name, remove, force }) => deleteUser(name, remove, force).then(() => true),
});
export { remove as delete };

export const chuid = define({
  doc: "Change a user's id.",
  params: { name, uid: count, root },
  run: ({ name, uid }) => modifyUser(name, { '-u': uid }).then(() => true),
});

export const chgid = define({
  doc: "Change a user's primary group.",
  params: { name, gid: text, root },
  run: ({ name, gid }) => modifyUser(name, { '-g': gid }).then(() => true),
});

export const chshell = define({
  doc: "Change a user's shell.",
  params: { name, shell: text, root },
  run: ({ name, shell }) => modifyUser(name, { '-s': shell }).then(() => true),
});

export const chhome = define({
  doc: "Change a user's home. With `persist`, what the old one holds is moved there.",
  params: { name, home: text, persist: flag(false), root },
  run: ({ name, home, persist }) => modifyUser(name, { '-d': home, '-m': persist }).then(() => true),
});

export const chgroups = define({
  doc: "Set a user's supplementary groups or, with `append`, add to them.",
  params: { name, groups: nameList, append: flag(false), root },
  run: ({ name, groups, append }) => modifyUser(name, { '-G': groups.join(','), '-a': append }).then(() => true),
});

export const rename = define({
  doc: "Change a user's name.",
  params: { name, new_name: name, root },
  run: ({ name, new_name }) => modifyUser(name, { '-l': new_name }).then(() => true),
});

function contactSetter(field: keyof Contact, what: string): ExecutionFunction {
  return define({
    doc: `Change a user's ${what}.`,
    params: { name, ...({ [field]: text } as Record<keyof Contact, typeof text>), root },
    async run(given) {
      const user = await userInfo(given.name);
      if (!user) throw new BrineError(`User '${given.name}' does not exist`);
      await setContact(user, { [field]: given[field] });
      return true;
    },
  });
}

export const chfullname = contactSetter('fullname', 'full name');
export const chroomnumber = contactSetter('roomnumber', 'room number');
export const chworkphone = contactSetter('workphone', 'work phone number');
export const chhomephone = contactSetter('homephone', 'home phone number');
export const chother = contactSetter('other', 'further contact details');
