// This folder decides who a user is and what they may run. It knows nothing of HTTP, so that any front end can use it.
// Rights always come from the current configuration: a token proves a name, and carries no rights of its own.
//
// This file turns a password or a token into a user with rights. Tokens are stored on the bus, so they survive a
// restart of salt-api and work on any master.
import { createHash, randomBytes } from 'node:crypto';
import type { KeyValueStore } from '../bus/kv/store.ts';
import type { ApiSettings } from '../config/api.ts';
import { messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { number, record, refine, text } from '../data/schema/types.ts';
import { KeyedMutex } from '../data/time/keyed-mutex.ts';
import { repr } from '../data/values/repr.ts';
import { type Dict, dict } from '../data/values/value.ts';
import type { Acl } from './acl.ts';
import type { AuthModule } from './eauth.ts';
import { NotLoggedInError, TooManyAttemptsError } from './errors.ts';
import { FailedLogins } from './failed-logins.ts';

export interface LoggedInUser {
  readonly name: string;
  readonly eauth: string;
  readonly acl: Acl;
}

/** The settings that an edit of the configuration may change while logins are served. */
export interface LoginRules {
  readonly modules: ReadonlyMap<string, AuthModule>;
  readonly settings: Pick<ApiSettings, 'api_acl' | 'max_failed_logins' | 'failed_login_window'>;
  readonly tokenSeconds: number;
}

export interface LoginParts extends LoginRules {
  readonly tokens: KeyValueStore;
  readonly log: Log;
}

/** The length is limited because SHA-crypt's work grows with the square of a password's length. */
const short = refine(text, 'text', (value) => value.length <= 512);
const CREDENTIALS = record({ username: short, password: short, eauth: short });
const STORED_TOKEN = record({ user: text, eauth: text, expire: number });
/** Over all user names, one address may fail this many times as often as it may for one name. */
const PER_ADDRESS = 5;

/**
 * Gives the key under which a token is stored. It is a hash, so that neither the bucket nor a backup reveals tokens.
 */
const storageKeyOf = (token: string): string => createHash('sha256').update(token).digest('base64url');

export class Logins {
  #parts: LoginParts;
  readonly #byUser: FailedLogins;
  readonly #byAddress: FailedLogins;
  /** Passwords from one address are checked one at a time, so that guessing in parallel gains no extra attempts. */
  readonly #addressLocks = new KeyedMutex<string>();

  constructor(parts: LoginParts) {
    const { max_failed_logins: limit, failed_login_window: seconds } = parts.settings;
    this.#parts = parts;
    this.#byUser = new FailedLogins(limit, seconds * 1000);
    this.#byAddress = new FailedLogins(limit * PER_ADDRESS, seconds * 1000);
  }

  /** Applies new settings. The counts of failed logins and their limits stay as they are. */
  configure(rules: Partial<LoginRules>): void {
    this.#parts = { ...this.#parts, ...rules };
  }

  get moduleNames(): string[] {
    return [...this.#parts.modules.keys()];
  }

  byPassword(given: Dict, address: string): Promise<LoggedInUser> {
    return this.#addressLocks.runExclusive(address, () => this.#check(given, address));
  }

  async #check(given: Dict, address: string): Promise<LoggedInUser> {
    const { modules, log } = this.#parts;
    const credentials = CREDENTIALS.convert(given);
    if (!credentials)
      throw new NotLoggedInError("Give 'username', 'password' and 'eauth', each of at most 512 characters.");
    const { username: name, password, eauth } = credentials;
    const key = `${address} ${name}`;
    const seconds = Math.ceil(Math.max(this.#byUser.blockedFor(key), this.#byAddress.blockedFor(address)) / 1000);
    if (seconds > 0) throw new TooManyAttemptsError(seconds);
    const module = modules.get(eauth);
    let isProven = false;
    try {
      isProven = (await module?.verify(name, password)) === true;
    } catch (error) {
      log.error(`The password of ${repr(name)} cannot be checked: ${messageOf(error)}`);
    }
    const acl = isProven && this.#mayComeFrom(name, address) && module?.aclOf(name);
    if (acl) return { name, eauth, acl };
    this.#byUser.count(key);
    this.#byAddress.count(address);
    log.warning(`A login as ${repr(name)} by ${repr(eauth)} from ${address} has failed.`);
    // Clients of salt-api match this line.
    throw new NotLoggedInError('Could not authenticate using provided credentials');
  }

  #mayComeFrom(name: string, address: string): boolean {
    return this.#addressesOf(name).some((each) => each === '*' || each === address);
  }

  #addressesOf(name: string): string[] {
    const users = this.#parts.settings.api_acl?.users;
    return users ? (users.get(name) ?? users.get('*') ?? []) : ['*'];
  }

  /** Makes and stores a new token. `start` and `expire` are in seconds since 1970. */
  async grant({ name, eauth }: LoggedInUser): Promise<{ token: string; start: number; expire: number }> {
    const token = randomBytes(20).toString('hex');
    const start = Date.now() / 1000;
    const expire = start + this.#parts.tokenSeconds;
    await this.#parts.tokens.put(storageKeyOf(token), dict({ user: name, eauth, expire }));
    return { token, start, expire };
  }

  /** Gives the token's user, with the rights of the current configuration and not those at the time of the login. */
  async byToken(token: string): Promise<LoggedInUser> {
    const stored = await this.#parts.tokens.get(storageKeyOf(token));
    const session = STORED_TOKEN.convert(stored.value ?? null);
    const acl = session && session.expire * 1000 > Date.now() && (await this.#rightsOf(session.user, session.eauth));
    if (!acl) throw new NotLoggedInError('The token is unknown, or has expired. Log in again.');
    return { name: session.user, eauth: session.eauth, acl };
  }

  /** Gives `undefined` for a user who could no longer log in, so that their tokens stop working too. */
  async #rightsOf(name: string, eauth: string): Promise<Acl | undefined> {
    const module = this.#parts.modules.get(eauth);
    const acl = module?.aclOf(name);
    if (!module || !acl || this.#addressesOf(name).length === 0) return undefined;
    try {
      return (await module.knows(name)) ? acl : undefined;
    } catch (error) {
      this.#parts.log.error(
        `The token of ${repr(name)} is refused, because the password file cannot be read: ${messageOf(error)}`,
      );
      return undefined;
    }
  }

  async revoke(token: string): Promise<void> {
    await this.#parts.tokens.put(storageKeyOf(token), undefined);
  }
}
