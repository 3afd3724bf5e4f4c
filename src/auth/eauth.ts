// Reads `external_auth`, which says who may log in through which module, and with which rights.
import type { MasterConfig } from '../config/master.ts';
import type { Warn } from '../config/read.ts';
import { ArgumentError, BrineError } from '../data/errors/errors.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { anything, check, checkFields, listOf, mapping } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import type { Dict, Value } from '../data/values/value.ts';
import { Acl } from './acl.ts';
import { isSameSecret, PASSWORD_FILE, passwordFile, type Passwords } from './passwords.ts';

export interface AuthModule extends Passwords {
  /** Gives `undefined` for a user who has no rights. */
  aclOf(user: string): Acl | undefined;
}

type Settings = Pick<MasterConfig, 'sharedsecret' | 'permissive_acl'>;

function passwordsOf(name: string, section: Dict, { sharedsecret }: Settings): Passwords {
  const known = name === 'file' ? PASSWORD_FILE : {};
  if (name !== 'file' && name !== 'sharedsecret')
    throw new ArgumentError(
      `'${name}' is a kind of external_auth that Brine does not support: use file or sharedsecret`,
    );
  const stray = Array.from(section.keys(), str).find((key) => key.startsWith('^') && !Object.hasOwn(known, key));
  if (stray) throw new ArgumentError(`'${stray}' is not an option of '${name}'`);
  if (name === 'file') return passwordFile(checkFields(PASSWORD_FILE, section));
  if (!sharedsecret) throw new ArgumentError("external_auth has 'sharedsecret', so the key 'sharedsecret' must be set");
  return { verify: (_, password) => isSameSecret(password, sharedsecret), knows: () => true };
}

function rulesOf(user: string, given: Value): Value[] {
  try {
    return [...new Acl(check(listOf(anything), given ?? [], user)).rules];
  } catch (error) {
    throw error instanceof BrineError ? new ArgumentError(`in the rights of '${user}': ${error.message}`) : error;
  }
}

export function readExternalAuth(modules: Dict, settings: Settings, warn: Warn): Map<string, AuthModule> {
  function readModule(name: string, section: Dict): AuthModule {
    const passwords = passwordsOf(name, section, settings);
    const users = Array.from(section, ([key, rules]) => [str(key), rules] as const)
      .filter(([key]) => !key.startsWith('^'))
      .map(([key, rules]) => ({ key, fits: globMatcher(key), rules: rulesOf(key, rules) }));
    for (const { key } of users) {
      if (key.endsWith('%')) warn(`'${name}' has no groups, so '${key}' matches nobody.`);
    }
    return {
      ...passwords,
      aclOf(user) {
        const matching = users.filter(({ key, fits }) => !key.endsWith('%') && (key === user || fits(user)));
        const named = matching.filter(({ key }) => key !== '*');
        const rules = (named.length === 0 || settings.permissive_acl ? matching : named).flatMap((each) => each.rules);
        return rules.length > 0 ? new Acl(rules) : undefined;
      },
    };
  }
  return new Map(
    Array.from(modules, ([key, section]) => [str(key), readModule(str(key), check(mapping, section, str(key)))]),
  );
}
