// How operators' commands, runners and wheel functions reach the master.
import type { MasterConfig } from '../../config/master.ts';
import { UnreachableError } from '../../data/errors/errors.ts';
import { connectLocally, readCredentials } from '../auth/credentials.ts';
import type { Connection } from '../connection/connection.ts';
import { EventLog } from '../events/event-log.ts';
import { createRpcClient, type RpcClient } from './client.ts';
import { type Liveness, livenessOver } from './job-liveness.ts';

/** Runner plug-ins get this as `context.master`, so the names of its members are part of the package's interface. */
export interface MasterLink {
  readonly events: EventLog;
  readonly ask: RpcClient;
  readonly attendance: Liveness;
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
  return {
    events: new EventLog(connection),
    ask: createRpcClient(connection, null),
    attendance: livenessOver(connection),
  };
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
