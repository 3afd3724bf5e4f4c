import { text } from '../../data/types.ts';
import { define } from '../../jobs/context.ts';
import { accountName, accountRecord } from '../../system/account-records.ts';
import { groupIdsOf } from '../../system/accounts.ts';

export const info = define({
  doc: "Give a user's ids, groups, home, shell and contact fields; an empty mapping if there is no such user.",
  params: { name: text },
  async run({ name }) {
    const [found, passwd, uid, gid, gecos = '', home = '', shell = ''] = await accountRecord('passwd', name);
    if (found !== name) return {};
    const user = { name, uid: Number(uid), gid: Number(gid), home, shell };
    const groups = await Promise.all((await groupIdsOf(user)).map((id) => accountName('group', id)));
    const [fullname = '', roomnumber = '', workphone = '', homephone = '', ...other] = gecos.split(',');
    const contact = { fullname, roomnumber, workphone, homephone, other: other.join(',') };
    return { gid: user.gid, groups: groups.map(String).sort(), home, name, passwd, shell, uid: user.uid, ...contact };
  },
});
