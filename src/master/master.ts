// Wires the master together. Each part starts after those it needs, and minions are let in last.
import type { Connection } from '../bus/connection/connection.ts';
import { connectLocally, ensureCredentials } from '../bus/auth/credentials.ts';
import { Eraser } from '../bus/events/erase.ts';
import { serveAuthCallout } from '../bus/auth/callout.ts';
import { keyPairOf } from '../bus/auth/nkeys.ts';
import { linkOver } from '../bus/rpc/master-link.ts';
import { jobKeyOf } from '../bus/rpc/job-delivery.ts';
import { retryWhileUnreachable } from '../bus/connection/retry.ts';
import { AUTH_TIMEOUT_SECONDS } from '../bus/server/config.ts';
import { Sessions } from '../bus/connection/sessions.ts';
import { ensureStreams } from '../bus/streams.ts';
import { MirroredStore, KeyValueStore } from '../bus/kv/store.ts';
import type { MasterConfig } from '../config/master.ts';
import { pause } from '../data/time/clock.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { supervise } from '../data/time/supervise.ts';
import { MinionCache } from '../jobs/dispatch/minion-cache.ts';
import { Keyring } from '../keys/keyring.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import { fileServerHandlers } from '../fileserver/handlers.ts';
import { masterHost } from './host.ts';
import { contend, lead, type Leader } from './leader.ts';
import { serveEndpoints } from '../metrics/endpoints.ts';
import { Monitor } from '../metrics/monitor.ts';
import { Mine } from '../mine/store.ts';
import { Pillars } from './pillars.ts';
import { reactionJobs } from '../reactor/launch/jobs.ts';
import { reloadConfig } from './reload.ts';
import { Scrubber } from '../keys/scrubber.ts';
import { holdData, startServer } from './server.ts';
import { minionHandlers, operatorHandlers } from './handlers.ts';
import { CloneGuard } from '../presence/clone-guard.ts';
import { isBanned } from '../presence/rate-limiter.ts';
import { serveRpc } from '../bus/rpc/server.ts';

/** Resolves when the master serves. Stopping `lifetime` stops it. */
export async function startMaster(config: MasterConfig, log: Log, lifetime: Lifetime): Promise<void> {
  const { signal } = lifetime;
  const isCluster = config.nats_servers.length > 0;
  /** A cluster may be starting too, or choosing its leaders, so there each step waits for it. */
  async function step<T>(what: string, work: () => Promise<T>): Promise<T> {
    const done = isCluster
      ? await retryWhileUnreachable(what, async () => [await work()] as const, log, signal)
      : ([await work()] as const);
    if (!done) throw new BrineError('The master was stopped while it waited for its cluster.');
    return done[0];
  }

  await holdData(config, lifetime);
  const announceReady = await serveEndpoints(config, log, lifetime);
  const credentials = await ensureCredentials(config);
  await startServer(config, credentials, log, lifetime);
  const connect = async (login: 'master' | 'callout' | 'system'): Promise<Connection> => {
    const connection = await step('Connecting', () => connectLocally(config, credentials, login));
    lifetime.defer(() => connection.close());
    return connection;
  };
  // A login that nobody hears is lost, so the gate listens first, and holds each one until the master is ready.
  let startAuthCallout = (): void => undefined;
  const ready = new Promise<void>((resolve) => (startAuthCallout = resolve));
  const admit = (id: string, key: string): Promise<boolean> =>
    ready.then(async () => !(await isBanned(new KeyValueStore(bus, 'leader'), id)) && keyring.admit(id, key));
  serveAuthCallout(await connect('callout'), keyPairOf(credentials.issuer), admit, log);
  const bus = await connect('master');
  const sessions = new Sessions(await connect('system'), config.nats_servers.length || 1);
  await step('Setting up the streams', () => ensureStreams(bus.manager, config));
  const mirror = (name: 'keys' | 'minions' | 'mine'): Promise<MirroredStore> =>
    step(`Reading the table ${name}`, () => new MirroredStore(bus, name).load({ log, signal }));

  const master = linkOver(bus);
  const { events } = master;
  const host = masterHost({ config, log, signal, master });
  const keyring: Keyring = new Keyring({
    bucket: await mirror('keys'),
    events,
    config,
    log,
    async revoke(ids) {
      const cutOff = (doomed: Iterable<string>): Promise<void> =>
        retryWhileUnreachable('Cutting off a minion', () => sessions.kick(new Set(doomed)), log, signal);
      await cutOff(ids);
      // A login that was granted a moment ago may not be among the server's connections yet.
      pause(AUTH_TIMEOUT_SECONDS * 1000, signal)
        .then(() => cutOff([...ids].filter((id) => !keyring.isAccepted(id))))
        .catch((error: unknown) => log.error(`A minion whose key is gone was not cut off: ${messageOf(error)}`));
      await scrubber.remove(ids);
    },
  });
  const minionRows = await mirror('minions');
  const mineRows = await mirror('mine');
  const minionCache = new MinionCache(keyring, minionRows, config.nodegroups);
  const mine = new Mine({ config, keys: keyring, minionCache, bucket: mineRows });
  const eraser = new Eraser(bus, log, config.max_overwrites_per_day);
  const scrubber = new Scrubber({
    log,
    signal,
    eraser,
    buckets: [minionRows, mineRows],
    keys: new KeyValueStore(bus, 'keys'),
    notes: new KeyValueStore(bus, 'leader'),
    forget: (id) => Promise.all([minionCache.forget(id), mine.forget(id)]),
  });
  void supervise("The search for deleted minions' data", () => scrubber.resume((id) => keyring.isAccepted(id)), {
    log,
    signal,
  });

  const jobKeys = new Map<string, string>();
  function jobKey(id: string): string {
    const key = jobKeys.get(id) ?? jobKeyOf(credentials.jobs, id);
    jobKeys.set(id, key);
    return key;
  }
  const jobs = reactionJobs(host, minionCache);
  lifetime.defer(() => jobs.drained());
  const monitor = new Monitor({ keys: keyring, sessions, events, bucket: new KeyValueStore(bus, 'presence'), log });
  let leader: Leader | undefined;
  function onLead(begun: Leader): void {
    leader = begun;
  }
  lifetime.onReload(async () => {
    reloadConfig(config, log);
    if (leader && !leader.term.aborted) await leader.reload();
  });
  lifetime.onReport(() => [
    `Accepted minions: ${keyring.accepted().length}.`,
    ...(leader && !leader.term.aborted ? leader.report() : ['It does not lead.']),
    ...jobs.running().map((job) => `It runs the reaction ${job}.`),
  ]);
  const leading = { host, bus, keys: keyring, sessions, jobKey, jobs, monitor, eraser, onLead };
  const { ended } = isCluster ? { ended: contend(leading) } : await lead(leading, signal);
  // Nothing catches a failure of `ended` before the stop, so that one ends the process with an error.
  lifetime.defer(() => ended);

  const pillars = new Pillars(host, minionCache);
  const parts = {
    config,
    master,
    keyring,
    minionCache,
    pillars,
    mine,
    sessions,
    twins: new CloneGuard({ bus, sessions, events, log }),
    log,
    files: fileServerHandlers(config),
    jobKey,
  };
  serveRpc(bus, { minions: minionHandlers(parts), operators: operatorHandlers(parts) }, log);
  startAuthCallout();
  announceReady(monitor);
  log.info(
    isCluster
      ? 'The master has joined its cluster.'
      : `The master listens on ${config.interface}, port ${config.ret_port}.`,
  );
}
