// The wtmp beacon fires for each login and logout, and for whatever else the machine adds to /var/log/wtmp.
import { integer, record, text, withDefault } from '../data/schema/types.ts';
import type { LoginRecord } from '../system/accounts/login-records.ts';
import { defineBeacon } from './engine/beacon.ts';
import { type Login, LOGIN_FILTER, watchLogins } from './engine/logins.ts';

/** USER_PROCESS and DEAD_PROCESS of utmp(5). */
const TYPES = { login: 7, logout: 8 };
const recordTypes = record({ login: withDefault(integer, TYPES.login), logout: withDefault(integer, TYPES.logout) });

export const beacon = defineBeacon({
  doc: 'Fire for each login and logout. `users`, `groups` and `defaults` choose whose, and at which hours.',
  params: { ...LOGIN_FILTER, ut_type: withDefault(recordTypes, TYPES), file: withDefault(text, '/var/log/wtmp') },
  start({ ut_type, ...settings }, context) {
    // A logout's record names only the terminal, so the user is remembered from the login.
    const userOnLine = new Map<string, string>();
    function interpret(entry: LoginRecord): Login {
      if (entry.type === ut_type.login) {
        userOnLine.set(entry.line, entry.user);
        return { ...entry, action: 'login' };
      }
      if (entry.type !== ut_type.logout) return entry;
      const user = userOnLine.get(entry.line) ?? entry.user;
      userOnLine.delete(entry.line);
      return { ...entry, user, action: 'logout' };
    }
    return watchLogins(settings, interpret, context);
  },
});
