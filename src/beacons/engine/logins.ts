// The wtmp and btmp beacons share this code. It follows a file of login records, and fires for those of the chosen
// users that fall within their hours.
import { ArgumentError, messageOf } from '../../data/errors/errors.ts';
import { check, type Checked, checkFields, mapping, optional, withDefault } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, type Value } from '../../data/values/value.ts';
import { type Moment, moment } from '../../schedule/times.ts';
import { groupInfo } from '../../system/accounts/database.ts';
import { type LoginRecord, LoginRecords } from '../../system/accounts/login-records.ts';
import type { BeaconContext, Watcher } from './beacon.ts';
import { unknownKeys } from './settings.ts';

const optionalMapping = withDefault(mapping, dict());
export const LOGIN_FILTER = { users: optionalMapping, groups: optionalMapping, defaults: optionalMapping };

interface TimeRange {
  readonly start: Moment;
  readonly end: Moment;
}

function isWithin({ start, end }: TimeRange, instant: number): boolean {
  const hasStarted = instant >= start.on(instant);
  const hasEnded = instant > end.on(instant);
  const wrapsAround = start.on(instant) > end.on(instant);
  return wrapsAround ? hasStarted || !hasEnded : hasStarted && !hasEnded;
}

/** Reads the settings of a user, a group or `defaults`. Gives null if they name no range. */
function rangeOf(owner: string, written: Value, context: BeaconContext): TimeRange | null {
  try {
    const settings = check(optionalMapping, written, owner);
    for (const problem of unknownKeys(settings, ['time_range'])) context.report(`${owner}: ${problem}`);
    const range = check(optional(mapping), settings.get('time_range'), 'time_range');
    if (range === null || range.size === 0) return null;
    const { start, end } = checkFields({ start: moment, end: moment }, range);
    // Only a dated end has no time after itself. Such a range cannot wrap around, as one from 10pm to 6am does.
    if (end.after(start.on(0)) === undefined) throw new ArgumentError("'end' must come after 'start'");
    return { start, end };
  } catch (error) {
    throw new ArgumentError(`${owner}: ${messageOf(error)}`);
  }
}

class LoginFilter {
  readonly #users: Map<string, TimeRange | null>;
  readonly #groups: Map<string, TimeRange | null>;
  readonly #defaultRange: TimeRange | null;
  readonly #context: BeaconContext;

  constructor({ users, groups, defaults }: Checked<typeof LOGIN_FILTER>, context: BeaconContext) {
    const rangesOf = (owners: Dict): Map<string, TimeRange | null> =>
      new Map(Array.from(owners, ([name, written]) => [str(name), rangeOf(str(name), written, context)]));
    this.#users = rangesOf(users);
    this.#groups = rangesOf(groups);
    this.#defaultRange = rangeOf('defaults', defaults, context);
    this.#context = context;
  }

  /** Gives a test for records, by the members that the groups have now. */
  async current(): Promise<(record: LoginRecord) => boolean> {
    const ranges = new Map(this.#users);
    for (const [name, range] of this.#groups) {
      const group = await groupInfo(name);
      if (!group) this.#context.report(`there is no group '${name}'`);
      for (const member of group?.members ?? []) {
        if (!ranges.has(member)) ranges.set(member, range);
      }
    }
    const takesEveryone = this.#users.size === 0 && this.#groups.size === 0;
    return ({ user, time }) => {
      if (!takesEveryone && !ranges.has(user)) return false;
      const range = ranges.get(user) ?? this.#defaultRange;
      return range === null || isWithin(range, time * 1000);
    };
  }
}

/** A record, with what it means if the beacon can tell. */
export type Login = LoginRecord & { readonly action?: 'login' | 'logout' };

function eventData(login: Login): Dict {
  const { type, pid, line, id, user, host, termination, session, time, address, action } = login;
  return dict({
    type,
    PID: pid,
    line,
    inittab: id,
    user,
    hostname: host,
    exit_status: termination,
    session,
    time,
    addr: address,
    action,
  });
}

/** `interpret` is given every record once and in order, beginning with the last ones from before the start. */
export async function watchLogins(
  settings: Checked<typeof LOGIN_FILTER> & { file: string },
  interpret: (record: LoginRecord) => Login,
  context: BeaconContext,
): Promise<Watcher> {
  const filter = new LoginFilter(settings, context);
  const records = new LoginRecords(settings.file);
  try {
    for (const record of await records.skipToEnd()) interpret(record);
  } catch (error) {
    await records.close();
    throw error;
  }
  /** These logins have been read but not yet dealt with. They wait out a pause, or a failed look-up of a group. */
  let pending: Login[] = [];
  return {
    async poll() {
      if (!records.isOpen) context.report(`${settings.file} does not exist, so this machine records nothing there`);
      for (;;) {
        if (pending.length === 0) pending = (await records.read()).map(interpret);
        if (pending.length === 0) return;
        const isChosen = await filter.current();
        for (const login of [...pending]) {
          const isSettled = !isChosen(login) || context.emit('', eventData(login));
          if (!isSettled) return;
          pending.shift();
        }
      }
    },
    close: () => records.close(),
  };
}
