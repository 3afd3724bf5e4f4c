// Reads users and groups in the form that `user.info` and `group.info` return.
import { groupIdsOf } from './lookup.ts';
import { accountName, accountRecord, readRecords } from './records.ts';

export const CONTACT_FIELDS = ['fullname', 'roomnumber', 'workphone', 'homephone', 'other'] as const;
export type Contact = Record<(typeof CONTACT_FIELDS)[number], string>;

export type UserInfo = Contact &
  Record<'name' | 'passwd' | 'home' | 'shell', string> &
  Record<'uid' | 'gid', number> &
  Record<'groups', string[]>;

export type GroupInfo = Record<'name' | 'passwd', string> & Record<'gid', number> & Record<'members', string[]>;

export async function userInfo(name: string): Promise<UserInfo | undefined> {
  const record = await accountRecord('passwd', name);
  return record[0] === name ? describeUser(record) : undefined;
}

export async function describeUser(record: readonly string[]): Promise<UserInfo> {
  const [name = '', passwd = '', uid, gid, gecos = '', home = '', shell = ''] = record;
  const user = { name, uid: Number(uid), gid: Number(gid), home, shell };
  const groups = await Promise.all((await groupIdsOf(user)).map((id) => accountName('group', id)));
  const [fullname = '', roomnumber = '', workphone = '', homephone = '', ...other] = gecos.split(',');
  const contact = { fullname, roomnumber, workphone, homephone, other: other.join(',') };
  return { gid: user.gid, groups: groups.map(String).sort(), home, name, passwd, shell, uid: user.uid, ...contact };
}

export async function groupInfo(name: string): Promise<GroupInfo | undefined> {
  const record = await accountRecord('group', name);
  return record[0] === name ? describeGroup(record) : undefined;
}

export function describeGroup([name = '', passwd = '', gid, members = '']: readonly string[]): GroupInfo {
  return { name, passwd, gid: Number(gid), members: members.split(',').filter(Boolean) };
}

export async function allRecords(database: 'passwd' | 'group'): Promise<string[][]> {
  return (await readRecords(database)).filter((fields) => fields.length >= 4);
}
