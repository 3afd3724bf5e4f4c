// The btmp beacon fires for each failed login that the machine adds to /var/log/btmp.
import { text, withDefault } from '../data/schema/types.ts';
import { defineBeacon } from './engine/beacon.ts';
import { LOGIN_FILTER, watchLogins } from './engine/logins.ts';

export const beacon = defineBeacon({
  doc: 'Fire for each failed login. `users`, `groups` and `defaults` choose whose, and at which hours.',
  params: { ...LOGIN_FILTER, file: withDefault(text, '/var/log/btmp') },
  start: (settings, context) => watchLogins(settings, (record) => record, context),
});
