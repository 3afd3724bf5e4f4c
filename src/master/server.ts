// Locks the master's data folder, and starts its own nats-server.
import path from 'node:path';
import type { Credentials } from '../bus/auth/credentials.ts';
import type { FoundServer } from '../bus/server/binary.ts';
import { chooseServer, Server } from '../bus/server/supervisor.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import { holdSocket } from '../system/process/socket.ts';

export async function holdData(config: MasterConfig, lifetime: Lifetime): Promise<void> {
  const unlock = await holdSocket(path.join(config.data_dir, 'master.sock'), (socket) => socket.destroy());
  if (!unlock) throw new BrineError(`Another salt-master is running on ${config.data_dir}.`);
  lifetime.defer(unlock);
}

/** Starts the master's own server. With `nats_servers` it has none, and this does nothing. */
export async function startServer(
  config: MasterConfig,
  credentials: Credentials,
  log: Log,
  lifetime: Lifetime,
  chosen?: FoundServer,
): Promise<void> {
  if (config.nats_servers.length > 0) return;
  const server = await Server.start(chosen ?? (await chooseServer(config, log)), config, credentials, log);
  lifetime.defer(() => server.stop());
}
