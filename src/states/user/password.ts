// The part of user.present that /etc/shadow holds.
import { boolean, type Checked, flag, integer, optional, param, text } from '../../data/schema/types.ts';
import { type Ageing, hashPassword, setAgeing, setPassword, type Shadow } from '../../system/accounts/shadow.ts';

export const REDACTED = 'XXX-REDACTED-XXX';

export const passwordParams = {
  password: param(optional(text), "The password's hash or, with `hash_password`, the password itself."),
  hash_password: param(flag(false), 'Take `password` as plain text, and hash it.'),
  enforce_password: param(
    flag(true),
    'Put the password back if it was changed. With False it is set only where none has been set.',
  ),
  empty_password: param(flag(false), 'Let the user log in without a password.'),
  password_lock: param(optional(boolean), 'True locks the password, and False unlocks it.'),
  date: param(optional(integer), 'The day of the last change of password, in days since 1970.'),
  mindays: param(optional(integer), 'The fewest days between two changes of password.'),
  maxdays: param(optional(integer), 'The most days that a password is valid.'),
  inactdays: param(optional(integer), 'How many days after its password has expired the account is locked.'),
  warndays: param(optional(integer), 'How many days before the password expires the user is warned.'),
  expire: param(optional(integer), 'The day on which the account expires, in days since 1970.'),
};
type Wanted = Checked<typeof passwordParams>;

/** Each argument for password ageing, with its field in /etc/shadow. */
export const AGEING = [
  ['date', 'lstchg'],
  ['mindays', 'min'],
  ['maxdays', 'max'],
  ['inactdays', 'inact'],
  ['warndays', 'warn'],
  ['expire', 'expire'],
] as const;

export function concernsShadow(wanted: Wanted): boolean {
  const ages = AGEING.some(([argument]) => wanted[argument] !== null);
  return ages || Boolean(wanted.password) || wanted.empty_password || wanted.password_lock !== null;
}

/** The fields that must change, with their new values. */
export async function shadowChanges(wanted: Wanted, current: Shadow): Promise<Partial<Shadow>> {
  const changes: Partial<Shadow> = {};
  const passwd = await passwordField(wanted, current.passwd);
  if (passwd !== current.passwd) changes.passwd = passwd;
  for (const [argument, field] of AGEING) {
    const days = wanted[argument];
    // To Salt, an `expire` of 0 means that none is given.
    if (days === null || (field === 'expire' && days === 0)) continue;
    // A new password sets the day of the last change, which must then be put back.
    if (days !== current[field] || (field === 'lstchg' && 'passwd' in changes)) changes[field] = days;
  }
  return changes;
}

async function passwordField(wanted: Wanted, current: string): Promise<string> {
  const unlocked = (field: string): string => field.replace(/^!+/, '');
  let field = current;
  if (wanted.empty_password) field = '';
  else if (wanted.password && (wanted.enforce_password || /^!+$/.test(current)))
    field = wanted.hash_password ? await hashPassword(wanted.password, unlocked(current)) : wanted.password;
  if (wanted.password_lock) return field.startsWith('!') ? field : `!${field}`;
  // Unlocking an account that has no password would open it to anyone.
  return wanted.password_lock === false ? unlocked(field) || field : field;
}

export async function applyShadow(name: string, { passwd, ...ageing }: Partial<Shadow>): Promise<void> {
  if (passwd !== undefined) await setPassword(name, passwd);
  if (Object.keys(ageing satisfies Partial<Ageing>).length > 0) await setAgeing(name, ageing);
}

export function redacted(changes: Partial<Shadow>): Partial<Shadow> {
  return changes.passwd === undefined ? changes : { ...changes, passwd: REDACTED };
}
