// From a password or a token to a user with rights. Tokens live on the bus, so they outlast salt-api and work on any master.
import { createHash, randomBytes } from 'node:crypto';
import type { KeyValueStore } from '../bus/kv/store.ts';
import type { ApiSettings } from '../config/api.ts';
import { messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { repr } from '../data/values/repr.ts';
import { number, record, refine, text } from '../data/schema/types.ts';
import { type Dict, dict } from '../data/values/value.ts';
import type { Acl } from '../auth/acl.ts';
import { Attempts } from '../auth/attempts.ts';
import type { AuthModule } from '../auth/eauth.ts';
import { HttpError, notLoggedIn } from './failures.ts';

export interface LoggedInUser {
  readonly name: string;
  readonly eauth: string;
  readonly acl: Acl;
}

/** What an edit of the configuration may change. */
export interface LoginRules {
  readonly modules: ReadonlyMap<string, AuthModule>;
  readonly settings: ApiSettings;
  readonly tokenSeconds: number;
}

export interface LoginParts extends LoginRules {
  readonly tokens: KeyValueStore;
  readonly log: Log;
}

/** SHA-crypt's work grows with the square of a password's length. */
const short = refine(text, 'text', (value) => value.length <= 512);
const CREDENTIALS = record({ username: short, password: short, eauth: short });
const TOKEN_ROW = record({ user: text, eauth: text, expire: number });
/** How many times one user's tries an address has, over all users. */
const PER_ADDRESS = 5;

/** The table, and so a backup, holds only hashes. */
const rowOf = (token: string): string => createHash('sha256').update(token).digest('base64url');

export class Logins {
  #parts: LoginParts;
  readonly #byUser: Attempts;
  readonly #byAddress: Attempts;
  /** The check under way for each address. One at a time, so that guesses in parallel get no more tries. */
  readonly #turns = new Map<string, Promise<unknown>>();

  constructor(parts: LoginParts) {
    const { max_failed_logins: limit, failed_login_window: seconds } = parts.settings;
    this.#parts = parts;
    this.#byUser = new Attempts(limit, seconds * 1000);
    this.#byAddress = new Attempts(limit * PER_ADDRESS, seconds * 1000);
  }

  /** The counts of failed logins stay, and so do their limits. */
  configure(rules: Partial<LoginRules>): void {
    this.#parts = { ...this.#parts, ...rules };
  }

  get moduleNames(): string[] {
    return [...this.#parts.modules.keys()];
  }

  byPassword(given: Dict, address: string): Promise<LoggedInUser> {
    const check = (): Promise<LoggedInUser> => this.#check(given, address);
    const turn = (this.#turns.get(address) ?? Promise.resolve()).then(check, check).finally(() => {
      if (this.#turns.get(address) === turn) this.#turns.delete(address);
    });
    this.#turns.set(address, turn);
    return turn;
  }

  async #check(given: Dict, address: string): Promise<LoggedInUser> {
    const { modules, log } = this.#parts;
    const credentials = CREDENTIALS.convert(given);
    if (!credentials) throw notLoggedIn("Give 'username', 'password' and 'eauth', each of at most 512 characters.");
    const { username: name, password, eauth } = credentials;
    const key = `${address} ${name}`;
    const seconds = Math.ceil(Math.max(this.#byUser.blockedFor(key), this.#byAddress.blockedFor(address)) / 1000);
    if (seconds > 0)
      throw new HttpError(429, `Too many failed logins. Try again in ${seconds} s.`, { 'Retry-After': `${seconds}` });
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
    throw notLoggedIn('The login was refused. Check the user name, the password and eauth.');
  }

  #mayComeFrom(name: string, address: string): boolean {
    return this.#addressesOf(name).some((each) => each === '*' || each === address);
  }

  #addressesOf(name: string): string[] {
    const users = this.#parts.settings.api_acl?.users;
    return users ? (users.get(name) ?? users.get('*') ?? []) : ['*'];
  }

  /** `start` and `expire` are in seconds since 1970. */
  async grant({ name, eauth }: LoggedInUser): Promise<{ token: string; start: number; expire: number }> {
    const [token, start] = [randomBytes(20).toString('hex'), Date.now() / 1000];
    const expire = start + this.#parts.tokenSeconds;
    await this.#parts.tokens.put(rowOf(token), dict({ user: name, eauth, expire }));
    return { token, start, expire };
  }

  /** The rights are those of today's configuration, not those at the login. */
  async byToken(token: string | undefined): Promise<LoggedInUser> {
    if (!token) throw notLoggedIn('Log in first, and send the token in the header X-Auth-Token.');
    const row = TOKEN_ROW.convert((await this.#parts.tokens.get(rowOf(token))).value ?? null);
    const acl = row && row.expire * 1000 > Date.now() && (await this.#rightsOf(row.user, row.eauth));
    if (!acl) throw notLoggedIn('The token is unknown, or has expired. Log in again.');
    return { name: row.user, eauth: row.eauth, acl };
  }

  /** A user who could no longer log in has none. */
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
    await this.#parts.tokens.put(rowOf(token), undefined);
  }
}
