// Wires the master together. Each part starts after those it needs, and minions are let in last.
import type { Connection } from '../bus/connection.ts';
import { connectLocally, ensureCredentials } from '../bus/credentials.ts';
import { guardGate } from '../bus/gate.ts';
import { keyPairOf } from '../bus/nkeys.ts';
import { linkOver } from '../bus/operator.ts';
import { jobKeyOf } from '../bus/orders.ts';
import { persist } from '../bus/persist.ts';
import { answerQuestions } from '../bus/questions.ts';
import { AUTH_TIMEOUT_SECONDS } from '../bus/server/config.ts';
import { Sessions } from '../bus/sessions.ts';
import { ensureStreams } from '../bus/streams.ts';
import { MirroredTable, Table } from '../bus/table.ts';
import type { MasterConfig } from '../config/master.ts';
import { pause } from '../data/clock.ts';
import { BrineError } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import { Roster } from '../jobs/roster.ts';
import { Keyring } from '../keys/keyring.ts';
import type { Lifetime } from '../system/lifetime.ts';
import { fileTopics } from './file-server.ts';
import { masterHost } from './host.ts';
import { contend, lead } from './leader.ts';
import { serveEndpoints } from './metrics/endpoints.ts';
import { Monitor } from './metrics/monitor.ts';
import { Mine } from './mine.ts';
import { Pillars } from './pillars.ts';
import { reactionJobs } from './reactions.ts';
import { holdData, startServer } from './server.ts';
import { minionTopics, operatorTopics } from './topics.ts';
import { Twins } from './twins.ts';
import { isBanned } from './warden.ts';

/** Resolves when the master serves. Stopping `lifetime` stops it. */
export async function startMaster(config: MasterConfig, log: Log, lifetime: Lifetime): Promise<void> {
  const { signal } = lifetime;
  const isCluster = config.nats_servers.length > 0;
  /** A cluster may be starting too, or choosing its leaders, so there each step waits for it. */
  async function step<T>(what: string, work: () => Promise<T>): Promise<T> {
    const done = isCluster
      ? await persist(what, async () => [await work()] as const, log, signal)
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
  let openGate = (): void => undefined;
  const ready = new Promise<void>((resolve) => (openGate = resolve));
  const admit = (id: string, key: string): Promise<boolean> =>
    ready.then(async () => !(await isBanned(new Table(bus, 'leader'), id)) && keyring.admit(id, key));
  guardGate(await connect('callout'), keyPairOf(credentials.issuer), admit, log);
  const bus = await connect('master');
  const sessions = new Sessions(await connect('system'), config.nats_servers.length || 1);
  await step('Setting up the streams', () => ensureStreams(bus.manager, config));
  const mirror = (name: 'keys' | 'minions' | 'mine'): Promise<MirroredTable> =>
    step(`Reading the table ${name}`, () => new MirroredTable(bus, name).load(signal));

  const master = linkOver(bus);
  const { events } = master;
  const host = masterHost({ config, log, signal, master });
  const keyring: Keyring = new Keyring({
    table: await mirror('keys'),
    events,
    config,
    log,
    async revoke(ids) {
      const cutOff = (doomed: Iterable<string>): Promise<void> =>
        persist('Cutting off a minion', () => sessions.kick(new Set(doomed)), log, signal);
      await cutOff(ids);
      // A login that was granted a moment ago may not be among the server's connections yet.
      void pause(AUTH_TIMEOUT_SECONDS * 1000, signal).then(() =>
        cutOff([...ids].filter((id) => !keyring.isAccepted(id))),
      );
      for (const id of ids) await Promise.all([roster.forget(id), mine.forget(id)]);
    },
  });
  const roster = new Roster(keyring, await mirror('minions'), config.nodegroups);
  const mine = new Mine({ config, keys: keyring, roster, table: await mirror('mine') });

  const jobKeys = new Map<string, string>();
  function jobKey(id: string): string {
    const key = jobKeys.get(id) ?? jobKeyOf(credentials.jobs, id);
    jobKeys.set(id, key);
    return key;
  }
  const jobs = reactionJobs(host, roster);
  lifetime.defer(() => jobs.drained());
  const monitor = new Monitor({ keys: keyring, sessions, events, table: new Table(bus, 'presence') });
  const leading = { host, bus, keys: keyring, sessions, jobKey, jobs, monitor };
  const { ended } = isCluster ? { ended: contend(leading) } : await lead(leading, signal);
  lifetime.defer(() => ended);

  const pillars = new Pillars(host, roster);
  const desk = {
    config,
    master,
    keyring,
    roster,
    pillars,
    mine,
    sessions,
    twins: new Twins({ bus, sessions, events, log }),
    log,
    files: fileTopics(config),
    jobKey,
  };
  answerQuestions(bus, { minions: minionTopics(desk), operators: operatorTopics(desk) }, log);
  openGate();
  announceReady(monitor);
  log.info(
    isCluster
      ? 'The master has joined its cluster.'
      : `The master listens on ${config.interface}, port ${config.ret_port}.`,
  );
}
