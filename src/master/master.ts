// Wires the master together. Each part starts after those that it needs, and stops before them. Minions are let in
// last, so none meets a master that is half started. The work itself is done in the folders below this one.
import { serveAuthCallout } from '../bus/auth/callout.ts';
import { connectLocally, ensureCredentials } from '../bus/auth/credentials.ts';
import { keyPairOf } from '../bus/auth/nkeys.ts';
import type { Connection } from '../bus/connection/connection.ts';
import { retryWhileUnreachable } from '../bus/connection/retry.ts';
import { Sessions } from '../bus/connection/sessions.ts';
import { Eraser } from '../bus/events/erase.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import { KeyValueStore, MirroredStore } from '../bus/kv/store.ts';
import { jobKeysOf } from '../bus/rpc/job-delivery.ts';
import { linkOver } from '../bus/rpc/master-link.ts';
import { serveRpc } from '../bus/rpc/server.ts';
import { type BucketName, ensureStreams } from '../bus/streams.ts';
import type { MasterConfig } from '../config/master.ts';
import { BrineError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { supervise, type Supervision } from '../data/time/supervise.ts';
import { fileServerHandlers } from '../fileserver/handlers.ts';
import { MinionCache } from '../jobs/dispatch/minion-cache.ts';
import { Keyring } from '../keys/keyring.ts';
import { disconnectRevoked } from '../keys/revocation.ts';
import { Scrubber } from '../keys/scrubber.ts';
import { serveEndpoints } from '../metrics/endpoints.ts';
import { Monitor } from '../metrics/monitor.ts';
import { Mine } from '../mine/store.ts';
import { PillarServer } from '../pillar/server.ts';
import { CloneGuard } from '../presence/clone-guard.ts';
import { isBanned } from '../presence/rate-limiter.ts';
import { reactionJobs } from '../reactor/launch/jobs.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import { minionHandlers, operatorHandlers } from './handlers.ts';
import { masterHost } from './host.ts';
import { Leadership } from './leader.ts';
import { reloadConfig } from './reload.ts';
import { holdData, startServer } from './server.ts';

/** Runs one step of the start. `what` names it in the log, should it have to wait. */
type StartStep = <T>(what: string, work: () => Promise<T>) => Promise<T>;

/** Resolves when the master serves. Stopping `lifetime` stops it. */
export async function startMaster(config: MasterConfig, log: Log, lifetime: Lifetime): Promise<void> {
  const { signal } = lifetime;
  const isCluster = config.nats_servers.length > 0;
  const step: StartStep = isCluster ? stepInCluster({ log, signal }) : (_, work) => work();

  await holdData(config, lifetime);
  const announceReady = await serveEndpoints(config, log, lifetime);
  const credentials = await ensureCredentials(config);
  await startServer(config, credentials, log, lifetime);

  async function connect(login: 'master' | 'callout' | 'system'): Promise<Connection> {
    const connection = await step('Connecting', () => connectLocally(config, credentials, login));
    lifetime.defer(() => connection.close());
    return connection;
  }
  // The server asks the master about each login of a minion, and does not ask twice. So the master listens for those
  // requests first, and holds them until `admitMinions` is called.
  const admitMinions = serveAuthCallout(await connect('callout'), keyPairOf(credentials.issuer), log);
  const bus = await connect('master');
  const sessions = new Sessions(await connect('system'), config.nats_servers.length || 1);
  await step('Setting up the streams', () => ensureStreams(bus.manager, config));

  const master = linkOver(bus);
  const { events } = master;
  const host = masterHost({ config, log, signal, master });
  const eraser = new Eraser(bus, log, config.max_overwrites_per_day);
  const { keyring, minionCache, mine } = await loadMinionData(
    { config, log, signal, bus, events, sessions, eraser },
    step,
  );

  const jobKey = jobKeysOf(credentials.jobs);
  const jobs = reactionJobs(host, minionCache);
  lifetime.defer(() => jobs.drained());
  const monitor = new Monitor({ keys: keyring, sessions, events, bucket: new KeyValueStore(bus, 'presence'), log });
  const leadership = new Leadership({ host, bus, keys: keyring, sessions, jobKey, jobs, monitor, eraser });
  lifetime.onReload(async () => {
    reloadConfig(config, log);
    await leadership.reload();
  });
  lifetime.onReport(() => [
    `Accepted minions: ${keyring.accepted().length}.`,
    ...leadership.report(),
    ...jobs.running().map((job) => `It runs the reaction ${job}.`),
  ]);
  const { ended } = isCluster ? { ended: leadership.contend() } : await leadership.lead(signal);
  // Nothing catches a failure of `ended` before the stop, so such a failure ends the process with an error.
  lifetime.defer(() => ended);

  const handlerParts = {
    config,
    log,
    master,
    keyring,
    minionCache,
    mine,
    sessions,
    jobKey,
    pillars: new PillarServer(host, host.modules, minionCache),
    files: fileServerHandlers(config),
    cloneGuard: new CloneGuard({ bus, sessions, events, log }),
  };
  serveRpc(bus, { minions: minionHandlers(handlerParts), operators: operatorHandlers(handlerParts) }, log);

  const bans = new KeyValueStore(bus, 'leader');
  admitMinions(async (id, key) => !(await isBanned(bans, id)) && keyring.admit(id, key));
  announceReady(monitor);
  log.info(
    isCluster
      ? 'The master has joined its cluster.'
      : `The master listens on ${config.interface}, port ${config.ret_port}.`,
  );
}

/** A cluster may be starting too, or choosing its leaders, so each step is repeated until the cluster answers. */
function stepInCluster({ log, signal }: Supervision): StartStep {
  return async (what, work) => {
    const done = await retryWhileUnreachable(what, async () => ({ result: await work() }), log, signal);
    if (!done) throw new BrineError('The master was stopped while it waited for its cluster.');
    return done.result;
  };
}

interface MinionDataParts extends Supervision {
  readonly config: MasterConfig;
  readonly bus: Connection;
  readonly events: EventLog;
  readonly sessions: Sessions;
  readonly eraser: Eraser;
}

/**
 * Loads each minion's key, grains, pillar and mine. When a key is revoked, its minion is cut off and the rest erased.
 */
async function loadMinionData(
  parts: MinionDataParts,
  step: StartStep,
): Promise<{ keyring: Keyring; minionCache: MinionCache; mine: Mine }> {
  const { config, log, signal, bus, events, sessions, eraser } = parts;
  const mirror = (name: BucketName): Promise<MirroredStore> =>
    step(`Reading the table ${name}`, () => new MirroredStore(bus, name).load(parts));

  const keyring = new Keyring({ bucket: await mirror('keys'), events, config, log });
  const minionRows = await mirror('minions');
  const mineRows = await mirror('mine');
  const minionCache = new MinionCache(keyring, minionRows, config.nodegroups);
  const mine = new Mine({ config, keys: keyring, minionCache, bucket: mineRows });
  const scrubber = new Scrubber({
    log,
    signal,
    eraser,
    buckets: [minionRows, mineRows],
    keys: new KeyValueStore(bus, 'keys'),
    notes: new KeyValueStore(bus, 'leader'),
    forget: (id) => Promise.all([minionCache.forget(id), mine.forget(id)]),
  });
  keyring.onRevoke((ids) => disconnectRevoked({ sessions, keys: keyring, log, signal }, ids));
  keyring.onRevoke((ids) => scrubber.remove(ids));
  void supervise("The search for deleted minions' data", () => scrubber.resume((id) => keyring.isAccepted(id)), parts);
  return { keyring, minionCache, mine };
}
