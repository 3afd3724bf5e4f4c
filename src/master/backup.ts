// A backup is a folder: the master's secrets, a snapshot of each stream, and last a manifest that says it is whole.
import fs from 'node:fs';
import fsp from 'node:fs/promises';
import path from 'node:path';
import { connectLocally, CREDENTIALS_FILE, installCredentials, readCredentials } from '../bus/credentials.ts';
import { type Description, loadStream, saveStream, streamNames } from '../bus/snapshot.ts';
import { checkStreamFormat, EVENT_STREAM, replicasFor } from '../bus/streams.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError, messageOf } from '../data/errors.ts';
import { checkFormat } from '../data/format.ts';
import type { Log } from '../data/log.ts';
import { writeAtomic } from '../system/atomic.ts';
import { Lifetime } from '../system/lifetime.ts';
import { createSecrets, privateFolder } from '../system/secrets.ts';
import { hashFile } from '../files/digest.ts';
import { holdData, startServer } from './server.ts';

const FORMAT = 1;
const MANIFEST = 'manifest.json';

interface Manifest {
  readonly format: number;
  readonly streams: (Description & { readonly sha256: string })[];
}

const fileOf = (folder: string, stream: string): string => path.join(folder, `${path.basename(stream)}.snapshot`);

/** Copies from the running master. Gives the names of the streams. */
export async function backUp(config: MasterConfig, folder: string): Promise<string[]> {
  if (fs.existsSync(folder) && fs.readdirSync(folder).length > 0)
    throw new BrineError(`${folder} is not empty. Name a new folder.`);
  const credentials = readCredentials(config);
  const connection = await connectLocally(config, credentials, 'master');
  try {
    privateFolder(folder);
    createSecrets(path.join(folder, CREDENTIALS_FILE), credentials);
    // The log goes first, so that the tables know of every reaction that it shows.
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
    await writeAtomic(path.join(folder, MANIFEST), JSON.stringify({ format: FORMAT, streams }, null, 2), {
      mode: 0o600,
    });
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

/** Fills a master, or a cluster, that has no data yet. It never overwrites. */
export async function restore(config: MasterConfig, folder: string, log: Log): Promise<string[]> {
  const { streams } = await readManifest(folder);
  const lifetime = new Lifetime();
  try {
    await holdData(config, lifetime);
    const credentials = installCredentials(config, path.join(folder, CREDENTIALS_FILE));
    await startServer(config, credentials, log, lifetime);
    const connection = await connectLocally(config, credentials, 'master');
    lifetime.defer(() => connection.close());
    const present = await streamNames(connection);
    if (present.length > 0)
      throw new BrineError(
        `The bus has data already (${present.join(', ')}). Move ${config.nats_servers.length > 0 ? "the servers' data" : config.data_dir} away first.`,
      );
    for (const stream of streams)
      await loadStream(
        connection,
        stream,
        replicasFor(config),
        fs.createReadStream(fileOf(folder, stream.config.name)),
      );
    return streams.map((stream) => stream.config.name);
  } finally {
    await lifetime.stop();
  }
}
