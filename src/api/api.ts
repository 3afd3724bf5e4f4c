// Wires salt-api together. It is a client of the bus, with the master's key, and runs runner and wheel jobs itself.
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { getRequestListener } from '@hono/node-server';
import { connectLocally, readCredentials } from '../bus/credentials.ts';
import { linkOver, type MasterLink } from '../bus/operator.ts';
import { persist } from '../bus/persist.ts';
import { Table } from '../bus/table.ts';
import { type ApiSettings, readApiSettings, readSection } from '../config/api.ts';
import type { MasterConfig } from '../config/master.ts';
import { within } from '../data/clock.ts';
import { BrineError, messageOf } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import type { MasterHost } from '../jobs/master-job.ts';
import type { Lifetime } from '../system/lifetime.ts';
import { CLIENTS, Clients } from './clients.ts';
import { type AuthModule, readExternalAuth } from './eauth.ts';
import { Logins } from './logins.ts';
import { routes } from './routes.ts';

export interface ApiParts {
  readonly config: MasterConfig;
  readonly log: Log;
  readonly lifetime: Lifetime;
  readonly consoleFolder: string;
  readonly hostOver: (master: MasterLink) => MasterHost;
}

const DRAIN_MS = 5000;

function createServer({ disable_ssl, ssl_crt, ssl_key, ssl_chain }: ApiSettings): http.Server {
  if (disable_ssl) return http.createServer();
  const read = (...files: (string | null)[]): string =>
    files.flatMap((file) => (file === null ? [] : fs.readFileSync(file, 'utf8'))).join('\n');
  try {
    return https.createServer({ cert: read(ssl_crt, ssl_chain), key: read(ssl_key) });
  } catch (error) {
    throw new BrineError(`The ssl_crt and ssl_key of rest_cherrypy cannot be used: ${messageOf(error)}`);
  }
}

/** Resolves when it serves, which is once the master does. */
export async function startApi({ config, log, lifetime, consoleFolder, hostOver }: ApiParts): Promise<void> {
  const warn = (message: string): void => log.warning(message);
  const settings = readApiSettings(config, warn);
  const modules = config.external_auth
    ? readSection(config, 'external_auth', (section) => readExternalAuth(section, config, warn))
    : new Map<string, AuthModule>();
  const lacking = config.netapi_enable_clients.find((name) => !CLIENTS.some((client) => client === name));
  if (lacking) warn(`netapi_enable_clients has '${lacking}', which Brine lacks. Requests for it are refused.`);
  const server = createServer(settings);

  const connect = (): ReturnType<typeof connectLocally> => connectLocally(config, readCredentials(config), 'master');
  const bus = await persist('Connecting to the master', connect, log, lifetime.signal);
  if (!bus) return;
  lifetime.defer(() => bus.close());
  const host = hostOver(linkOver(bus));
  await persist('Waiting for the master', () => host.master.ask('ready'), log, lifetime.signal);

  const clients = new Clients(host);
  const app = routes({
    settings,
    host,
    clients,
    consoleFolder,
    logins: new Logins({ modules, settings, tokens: new Table(bus, 'tokens'), tokenSeconds: config.token_expire, log }),
    events: host.master.events,
    deliveries: new Table(bus, 'deliveries'),
    idKey: readCredentials(config).jobs,
  });
  // Functions that run here fetch things, and need Node's own Request and Response.
  const listener = getRequestListener(app.fetch, { overrideGlobalObjects: false });
  server.on('request', (request, response) => void listener(request, response));
  await once(server.listen(settings.port, settings.host), 'listening').catch((error) => {
    throw new BrineError(`salt-api cannot listen on ${settings.host}, port ${settings.port}: ${messageOf(error)}`);
  });
  lifetime.defer(async () => {
    const idle = setInterval(() => server.closeIdleConnections(), 50);
    await within(DRAIN_MS, Promise.all([once(server.close(), 'close'), clients.drained()]));
    clearInterval(idle);
    server.closeAllConnections();
  });
  log.info(`salt-api listens on ${settings.host}, port ${settings.port}.`);
}
