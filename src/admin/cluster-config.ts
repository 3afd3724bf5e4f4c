// Writes the configuration and credentials of a NATS cluster, its masters and their minions.
import fs from 'node:fs';
import path from 'node:path';
import { createCertificate } from '../bus/auth/certificate.ts';
import {
  chainOf,
  createCredentials,
  type Credentials,
  CREDENTIALS_FILE,
  saveCredentials,
} from '../bus/auth/credentials.ts';
import { address, splitAddress } from '../bus/connection/connection.ts';
import { certificateFingerprint } from '../bus/connection/dial.ts';
import { serverConfig } from '../bus/server/config.ts';
import { BrineError } from '../data/errors/errors.ts';
import { privateFolder } from '../system/fs/secrets.ts';

const PORT = 4506;
const ROUTE_PORT = 6222;

export interface ClusterPlan {
  /** Each server is written as `host`, `host:port`, or `host:port,route port`. */
  readonly servers: readonly string[];
  readonly folder: string;
  readonly syncAlways: boolean;
  /** These are the credentials that minions have pinned already, or their successors. By default new ones are made. */
  readonly credentials?: Credentials;
}

function nodeOf(written: string, index: number): { name: string; host: string; port: number; routePort: number } {
  const [client = '', route = String(ROUTE_PORT), ...more] = written.split(',');
  const { host, port } = splitAddress(address(client, PORT));
  const isPort = (number: number): boolean => Number.isInteger(number) && number > 0 && number < 65_536;
  if (more.length > 0 || !/^[\w.:-]+$/.test(host) || !isPort(port) || !isPort(Number(route)))
    throw new BrineError(`'${written}' must be a host, host:port, or host:port,route port.`);
  return { name: `server${index + 1}`, host, port, routePort: Number(route) };
}

/** A server on loopback listens only there. Any other listens on every address of its kind. */
function listenHostFor(host: string): string {
  if (/^127\.|^::1$/.test(host)) return host;
  return host.includes(':') ? '::' : '0.0.0.0';
}

/** Writes one folder for each server, one for the masters and one for the minions, and gives their names. */
export async function writeClusterConfig({
  servers,
  folder,
  syncAlways,
  credentials: given,
}: ClusterPlan): Promise<string[]> {
  const nodes = servers.map(nodeOf);
  const addresses = nodes.map(({ host, port }) => address(host, port));
  if (new Set(addresses).size < Math.max(3, nodes.length))
    throw new BrineError('Name three or more different servers, so that one may fail.');
  if (fs.existsSync(folder) && fs.readdirSync(folder).length > 0)
    throw new BrineError(`${folder} is not empty. Name a new folder.`);
  const credentials = given ?? (await createCredentials());
  // Servers check one another's names, so their certificate is not the one that minions pin.
  const routes = await createCertificate([...new Set(nodes.map(({ host }) => host))]);
  const write = (name: string, content: string): void => {
    privateFolder(path.dirname(path.join(folder, name)));
    fs.writeFileSync(path.join(folder, name), content, { mode: 0o600 });
  };

  privateFolder(folder);
  for (const { name, host, port, routePort } of nodes) {
    const bound = listenHostFor(host);
    const peers = nodes.filter((other) => other.name !== name).map((other) => address(other.host, other.routePort));
    const cluster = {
      name,
      listen: address(bound, routePort),
      peers,
      certificateFile: 'routes.crt',
      keyFile: 'routes.key',
    };
    const settings = {
      listen: address(bound, port),
      storeDir: 'data',
      certificateFile: 'server.crt',
      keyFile: 'server.key',
      syncAlways,
      cluster,
    };
    write(`${name}/nats-server.conf`, serverConfig(settings, credentials));
    write(`${name}/server.crt`, chainOf(credentials));
    write(`${name}/server.key`, credentials.tlsKey);
    write(`${name}/routes.crt`, routes.certificate);
    write(`${name}/routes.key`, routes.key);
  }
  saveCredentials(path.join(folder, 'master', CREDENTIALS_FILE), credentials);
  write('master/cluster.conf', `nats_servers: ${JSON.stringify(addresses)}\n`);
  write(
    'minion/cluster.conf',
    `master: ${JSON.stringify(addresses)}\nmaster_finger: '${certificateFingerprint(credentials.certificate)}'\n`,
  );
  return [...nodes.map(({ name }) => name), 'master', 'minion'];
}
