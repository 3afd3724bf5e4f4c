// salt-api serves Salt's REST interface and the console. No request runs a function, or sees an event, beyond the
// rights that `external_auth` gives its user. This file wires the parts together. The process is a client of the bus
// with the master's key, and runs runner and wheel jobs itself.
import { getRequestListener } from '@hono/node-server';
import { once, setMaxListeners } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import path from 'node:path';
import { type AuthModule, readExternalAuth } from '../auth/eauth.ts';
import { Logins } from '../auth/logins.ts';
import { connectLocally, readCredentials } from '../bus/auth/credentials.ts';
import { retryWhileUnreachable } from '../bus/connection/retry.ts';
import { KeyValueStore } from '../bus/kv/store.ts';
import { linkOver, type MasterLink } from '../bus/rpc/master-link.ts';
import { readApiSettings, readSection } from '../config/api.ts';
import { rereadKeys } from '../config/load.ts';
import { loadMasterConfig, MASTER_KEYS, type MasterConfig } from '../config/master.ts';
import type { Warn } from '../config/read.ts';
import { watchedConfigPaths } from '../config/watched-paths.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { deadline, within } from '../data/time/clock.ts';
import { equals } from '../data/values/compare.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { FileWatcher } from '../system/fs/file-watcher.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import { certificateFiles, readCertificate } from './certificate.ts';
import { CLIENTS, Clients } from './clients.ts';
import { routes } from './routes.ts';

export interface ApiParts {
  readonly config: MasterConfig;
  readonly log: Log;
  readonly lifetime: Lifetime;
  readonly consoleFolder: string;
  readonly hostOver: (master: MasterLink) => MasterHost;
}

const DRAIN_MS = 5000;
/** These settings need a restart, because the server and the counts of failed logins are created with them. */
const FIXED_SETTINGS = ['host', 'port', 'disable_ssl', 'max_failed_logins', 'failed_login_window'] as const;
/** These keys are reloaded one by one, so that a mistake in another key cannot keep a revoked right in force. */
const FOLLOWED_KEYS = {
  external_auth: MASTER_KEYS.external_auth,
  permissive_acl: MASTER_KEYS.permissive_acl,
  sharedsecret: MASTER_KEYS.sharedsecret,
  token_expire: MASTER_KEYS.token_expire,
  netapi_enable_clients: MASTER_KEYS.netapi_enable_clients,
  rest_cherrypy: MASTER_KEYS.rest_cherrypy,
};
const OLD_RIGHTS_HOLD = 'The old rights still hold: nobody who was removed from external_auth has lost access.';

function readModules(config: MasterConfig, warn: Warn): Map<string, AuthModule> {
  if (!config.external_auth) return new Map();
  return readSection(config, 'external_auth', (section) => readExternalAuth(section, config, warn));
}

function checkClients({ netapi_enable_clients: enabled }: MasterConfig, warn: Warn): void {
  const lacking = enabled.find((name) => !CLIENTS.some((client) => client === name));
  if (lacking) warn(`netapi_enable_clients has '${lacking}', which Brine lacks. Requests for it are refused.`);
}

/** Starts salt-api. It resolves once requests are served, which is not before the master is ready. */
export async function startApi({ config, log, lifetime, consoleFolder, hostOver }: ApiParts): Promise<void> {
  const warn = (message: string): void => log.warning(message);
  let settings = readApiSettings(config, warn);
  const modules = readModules(config, warn);
  checkClients(config, warn);
  const server = settings.disable_ssl ? http.createServer() : https.createServer(readCertificate(settings));

  const connect = (): ReturnType<typeof connectLocally> => connectLocally(config, readCredentials(config), 'master');
  const bus = await retryWhileUnreachable('Connecting to the master', connect, log, lifetime.signal);
  if (!bus) return;
  lifetime.defer(() => bus.close());
  const host = hostOver(linkOver(bus));
  await retryWhileUnreachable('Waiting for the master', () => host.master.ask('ready'), log, lifetime.signal);

  const clients = new Clients(host);
  const tokens = new KeyValueStore(bus, 'tokens');
  const logins = new Logins({ modules, settings, tokens, tokenSeconds: config.token_expire, log });
  const fixedParts = {
    host,
    clients,
    consoleFolder,
    logins,
    events: host.master.events,
    deliveries: new KeyValueStore(bus, 'deliveries'),
    idKey: readCredentials(config).eventIds,
  };
  function makeRoutes(): { app: ReturnType<typeof routes>; retire: () => void } {
    const { signal, release } = deadline(Infinity, lifetime.signal);
    setMaxListeners(0, signal);
    return { app: routes({ ...fixedParts, settings, retired: signal }), retire: release };
  }
  let current = makeRoutes();

  let lastRead = config;

  function reloadRights(fresh: MasterConfig): true {
    config.netapi_enable_clients = fresh.netapi_enable_clients;
    checkClients(fresh, warn);
    logins.configure({ modules: readModules(fresh, warn), tokenSeconds: fresh.token_expire });
    return true;
  }
  function reloadSettings(fresh: MasterConfig): void {
    if (equals(fresh.rest_cherrypy, config.rest_cherrypy)) return;
    const wanted = readApiSettings(fresh, warn);
    const waiting = FIXED_SETTINGS.filter((key) => wanted[key] !== settings[key]);
    if (waiting.length > 0) warn(`These settings of rest_cherrypy count only after a restart: ${waiting.join(', ')}.`);
    settings = { ...wanted, ...Object.fromEntries(FIXED_SETTINGS.map((key) => [key, settings[key]])) };
    config.rest_cherrypy = fresh.rest_cherrypy;
    logins.configure({ settings });
    current.retire();
    current = makeRoutes();
  }
  /** Reloads each part by itself. A part that is broken keeps its last good state, and does not hold up the others. */
  function reload(): void {
    const faults = new Set<string>();
    function attempt<T>(part: () => T): T | undefined {
      try {
        return part();
      } catch (error) {
        faults.add(messageOf(error));
        return undefined;
      }
    }
    const fresh = attempt(() => rereadKeys<typeof MASTER_KEYS>('master', lastRead, FOLLOWED_KEYS));
    let hasNewRights = false;
    if (fresh) {
      lastRead = fresh.config;
      for (const fault of fresh.faults.values()) faults.add(fault);
      const isApplied = attempt(() => reloadRights(fresh.config)) ?? false;
      hasNewRights = isApplied && !fresh.faults.has('external_auth');
      attempt(() => reloadSettings(fresh.config));
      // A fault in any other key would stop the next start, so it is named too.
      attempt(() => loadMasterConfig(config.config_dir, () => undefined));
    }
    if (server instanceof https.Server) attempt(() => server.setSecureContext(readCertificate(settings)));
    if (faults.size === 0) return;
    const rights = hasNewRights ? 'The rights in external_auth are in force as the files have them.' : OLD_RIGHTS_HOLD;
    throw new BrineError([...faults, rights].join('\n'));
  }
  function onEdit(): void {
    try {
      reload();
      log.info('The configuration and the certificate have been read again.');
    } catch (error) {
      log.error(`A part of an edit cannot be used, and keeps its last good state. ${messageOf(error)}`);
    }
  }
  const configPaths = watchedConfigPaths(path.join(config.config_dir, 'master'));
  const paths = (): string[] => [...configPaths(), ...certificateFiles(settings)];
  const watcher = await FileWatcher.start({ paths, onChange: onEdit, log, signal: lifetime.signal });
  // The files may have been edited during the wait for the master.
  onEdit();
  watcher.updatePaths();
  lifetime.onReload(reload);
  lifetime.onReport(() => [`Runner and wheel jobs that run here: ${clients.running}.`]);

  // Hono must not replace the global Request and Response, because runners in this process use Node's `fetch`.
  const listener = getRequestListener((request, env) => current.app.fetch(request, env), {
    overrideGlobalObjects: false,
  });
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
