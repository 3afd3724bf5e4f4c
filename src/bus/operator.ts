import type { MasterConfig } from '../config/master.ts';
import { type Attendance, attendanceOver } from './attendance.ts';
import type { Connection } from './connection.ts';
import { connectLocally, readCredentials } from './credentials.ts';
import { EventLog } from './event-log.ts';
import { UnreachableError } from './failures.ts';
import { type Ask, asker } from './questions.ts';

/** The master, as operators' commands, runners and wheel functions reach it. */
export interface MasterLink {
  readonly events: EventLog;
  readonly ask: Ask;
  readonly attendance: Attendance;
}

const absent = (): never => {
  throw new UnreachableError('This command works without a master, so it cannot ask one.');
};

export const NO_MASTER: MasterLink = {
  get events() {
    return absent();
  },
  ask: absent,
  attendance: { attend: () => () => undefined, isGone: absent },
};

export function linkOver(connection: Connection): MasterLink {
  return { events: new EventLog(connection), ask: asker(connection, null), attendance: attendanceOver(connection) };
}

/** Connects with the key that only the master's user can read, and disconnects when `work` is done. */
export async function withMaster<T>(config: MasterConfig, work: (master: MasterLink) => Promise<T>): Promise<T> {
  let connection: Connection;
  try {
    connection = await connectLocally(config, readCredentials(config), 'master');
  } catch (error) {
    throw error instanceof UnreachableError ? new UnreachableError(`${error.message} Is salt-master running?`) : error;
  }
  try {
    return await work(linkOver(connection));
  } finally {
    await connection.close();
  }
}
