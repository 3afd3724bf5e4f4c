// Backs a master up, and restores it. A backup is a folder with the master's secrets and a snapshot of each stream. Its
// manifest is written last, so a backup that was cut off is never taken for a whole one.
import fs from 'node:fs';
import fsp from 'node:fs/promises';
import path from 'node:path';
import {
  connectLocally,
  type Credentials,
  CREDENTIALS_FILE,
  installCredentials,
  loadCredentials,
  readCredentials,
  saveCredentials,
  STAGED_FILE,
  stagedFileOf,
} from '../bus/auth/credentials.ts';
import type { Connection } from '../bus/connection/connection.ts';
import { loadStream, saveStream, type StreamDescription, streamNames } from '../bus/server/snapshot.ts';
import { chooseServer } from '../bus/server/supervisor.ts';
import { isVersion, tooOldFor, type Written } from '../bus/server/version.ts';
import { checkStreamFormat, EVENT_STREAM, replicasFor } from '../bus/streams.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { checkFormat } from '../data/schema/format-version.ts';
import { hashFile } from '../files/digest.ts';
import { holdData, startServer } from '../master/server.ts';
import { leaveRoot } from '../system/accounts/become.ts';
import { writeAtomic } from '../system/fs/atomic.ts';
import { privateFolder } from '../system/fs/secrets.ts';
import { Lifetime } from '../system/process/lifetime.ts';

const FORMAT = 1;
const MANIFEST = 'manifest.json';

interface Manifest {
  readonly format: number;
  /** The version of the nats-server that wrote the snapshots. The first release did not record it. */
  readonly server?: string;
  readonly streams: (StreamDescription & { readonly sha256: string })[];
}

const fileOf = (folder: string, stream: string): string => path.join(folder, `${path.basename(stream)}.snapshot`);

/** Copies the running master's data into a new folder, and gives the names of the streams. */
export async function backUp(config: MasterConfig, folder: string): Promise<string[]> {
  if (fs.existsSync(folder) && fs.readdirSync(folder).length > 0)
    throw new BrineError(`${folder} is not empty. Name a new folder.`);
  const credentials = readCredentials(config);
  const connection = await connectLocally(config, credentials, 'master');
  try {
    privateFolder(folder);
    saveCredentials(path.join(folder, CREDENTIALS_FILE), credentials);
    // By the time of a restore, minions may have followed the rotation that is only staged now.
    const staged = loadCredentials(stagedFileOf(config));
    if (staged) saveCredentials(path.join(folder, STAGED_FILE), staged);
    // The event log is copied first, so that the buckets know of every reaction that it shows.
    const names = [EVENT_STREAM, ...(await streamNames(connection)).filter((name) => name !== EVENT_STREAM)];
    const streams: Manifest['streams'] = [];
    for (const name of names) {
      const file = await fsp.open(fileOf(folder, name), 'ax', 0o600);
      try {
        const description = await saveStream(connection, name, (bytes) => file.appendFile(bytes));
        await file.sync();
        streams.push({ ...description, sha256: await hashFile(fileOf(folder, name)) });
      } finally {
        await file.close();
      }
    }
    const manifest: Manifest = { format: FORMAT, server: connection.serverVersion, streams };
    await writeAtomic(path.join(folder, MANIFEST), JSON.stringify(manifest, null, 2), { mode: 0o600 });
    return names;
  } finally {
    await connection.close();
  }
}

async function readManifest(folder: string): Promise<Manifest> {
  let manifest: Manifest;
  try {
    manifest = JSON.parse(await fsp.readFile(path.join(folder, MANIFEST), 'utf8')) as Manifest;
  } catch (error) {
    throw new BrineError(`${folder} is not a whole backup: its ${MANIFEST} cannot be read (${messageOf(error)}).`);
  }
  checkFormat(`The backup ${folder}`, manifest.format, FORMAT);
  for (const { config, sha256 } of manifest.streams) {
    checkStreamFormat(config);
    const file = fileOf(folder, config.name);
    if (!fs.existsSync(file) || (await hashFile(file)) !== sha256)
      throw new BrineError(`${file} is missing or damaged.`);
  }
  return manifest;
}

/** A backup that has been checked. Its files are open, so that they can be read after root is given up. */
interface OpenBackup {
  readonly credentials: Credentials;
  readonly staged: Credentials | undefined;
  readonly written: Written | undefined;
  readonly snapshots: readonly { readonly description: StreamDescription; readonly file: fsp.FileHandle }[];
}

async function openBackup(folder: string, lifetime: Lifetime): Promise<OpenBackup> {
  const { server, streams } = await readManifest(folder);
  const credentials = loadCredentials(path.join(folder, CREDENTIALS_FILE));
  if (!credentials) throw new BrineError(`There is no ${path.join(folder, CREDENTIALS_FILE)}.`);
  const snapshots = [];
  for (const description of streams) {
    const file = await fsp.open(fileOf(folder, description.config.name));
    lifetime.defer(() => file.close());
    snapshots.push({ description, file });
  }
  const written = isVersion(server) ? { what: `the backup ${folder}`, version: server } : undefined;
  return { credentials, staged: loadCredentials(path.join(folder, STAGED_FILE)), written, snapshots };
}

/** Restores a backup into a master, or a cluster, that has no data yet. It never overwrites anything. */
export async function restore(config: MasterConfig, folder: string, log: Log): Promise<string[]> {
  const isCluster = config.nats_servers.length > 0;
  const lifetime = new Lifetime();
  try {
    const backup = await openBackup(folder, lifetime);
    const { staged, written } = backup;
    await leaveRoot(config, [config.pki_dir, config.data_dir]);
    await holdData(config, lifetime);
    // Nothing is installed until it is known that a server can read the backup.
    const server = isCluster ? undefined : await chooseServer(config, log, written);
    const credentials = installCredentials(config, backup.credentials);
    await startServer(config, credentials, log, lifetime, server);
    const connection = await connectLocally(config, credentials, 'master');
    lifetime.defer(() => connection.close());
    const fault = written && tooOldFor(connection.serverVersion, [written]);
    if (fault) throw new BrineError(`The server ${fault}. Upgrade the servers first.`);
    const data = isCluster ? "the servers' data" : config.data_dir;
    const present = await streamNames(connection);
    if (present.length > 0)
      throw new BrineError(`The bus has data already (${present.join(', ')}). Move ${data} away first.`);
    if (!isCluster && staged?.earlier.includes(credentials.certificate)) saveCredentials(stagedFileOf(config), staged);
    await loadSnapshots(connection, backup, replicasFor(config));
    return backup.snapshots.map(({ description }) => description.config.name);
  } finally {
    await lifetime.stop();
  }
}

async function loadSnapshots(connection: Connection, backup: OpenBackup, replicas: number): Promise<void> {
  for (const { description, file } of backup.snapshots) {
    try {
      await loadStream(connection, description, replicas, file.createReadStream());
    } catch (error) {
      const hint = backup.written ? '' : ' The backup does not say which nats-server wrote it. A newer one may have.';
      throw new BrineError(
        `nats-server ${connection.serverVersion} could not restore ${description.config.name}: ${messageOf(error)}.${hint}`,
      );
    }
  }
}
