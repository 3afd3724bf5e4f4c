// Wires the master together. Each part starts after those it needs, and minions are let in last.
import path from 'node:path';
import type { Connection } from '../bus/connection.ts';
import { connectLocally, ensureCredentials } from '../bus/credentials.ts';
import { guardGate, Sessions } from '../bus/gate.ts';
import { keyPairOf } from '../bus/nkeys.ts';
import { linkOver } from '../bus/operator.ts';
import { sendOrder } from '../bus/orders.ts';
import { persist } from '../bus/persist.ts';
import { answerQuestions } from '../bus/questions.ts';
import { AUTH_TIMEOUT_SECONDS } from '../bus/server/config.ts';
import { Server } from '../bus/server/supervisor.ts';
import { ensureStreams } from '../bus/streams.ts';
import { MirroredTable, Table } from '../bus/table.ts';
import type { MasterConfig } from '../config/master.ts';
import { pause } from '../data/clock.ts';
import { BrineError } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import { Dispatcher } from '../jobs/dispatcher.ts';
import { Roster } from '../jobs/roster.ts';
import { Keyring } from '../keys/keyring.ts';
import type { Lifetime } from '../system/lifetime.ts';
import { holdSocket } from '../system/socket.ts';
import { fileTopics } from './file-server.ts';
import { masterHost } from './host.ts';
import { Mine } from './mine.ts';
import { Pillars } from './pillars.ts';
import { watchPresence } from './presence.ts';
import { chaseOverdue, createReactor } from './reactor.ts';
import { reactorTopics } from './reactor-topics.ts';
import { startSchedule } from './schedule.ts';
import { minionTopics, operatorTopics } from './topics.ts';

/** Jobs are looked for this much further back than a reaction's can wait, which also covers typed commands. */
const LOOK_BACK_MARGIN_SECONDS = 60;

/** Resolves when the master serves. Stopping `lifetime` stops it. */
export async function startMaster(config: MasterConfig, log: Log, lifetime: Lifetime): Promise<void> {
  const { signal } = lifetime;
  const unlock = await holdSocket(path.join(config.data_dir, 'master.sock'), (socket) => socket.destroy());
  if (!unlock) throw new BrineError(`Another salt-master is running on ${config.data_dir}.`);
  lifetime.defer(unlock);

  const credentials = await ensureCredentials(config);
  const server = await Server.start(config, credentials, log);
  lifetime.defer(() => server.stop());
  const connect = async (login: 'master' | 'callout' | 'system'): Promise<Connection> => {
    const connection = await connectLocally(config, credentials, login);
    lifetime.defer(() => connection.close());
    return connection;
  };
  // A login that nobody hears is lost, so the gate listens first, and holds each one until the master is ready.
  let openGate = (): void => undefined;
  const ready = new Promise<void>((resolve) => (openGate = resolve));
  const admit = (id: string, key: string): Promise<boolean> => ready.then(() => keyring.admit(id, key));
  guardGate(await connect('callout'), keyPairOf(credentials.issuer), admit, log);
  const bus = await connect('master');
  const sessions = new Sessions(await connect('system'));
  const keep = [config.keep_events_seconds, config.keep_jobs_seconds];
  await ensureStreams(bus.manager, keep.includes(0) ? 0 : Math.max(...keep));

  const master = linkOver(bus);
  const { events } = master;
  const host = masterHost({ config, log, signal, master });
  const keyring: Keyring = new Keyring({
    table: await new MirroredTable(bus, 'keys').load(signal),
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
  const roster = new Roster(keyring, await new MirroredTable(bus, 'minions').load(signal), config.nodegroups);
  const mine = new Mine({ config, keys: keyring, roster, table: await new MirroredTable(bus, 'mine').load(signal) });

  const signer = keyPairOf(credentials.jobs);
  const dispatcher = new Dispatcher(events, (minion, order) => sendOrder(bus, signer, minion, order), log);
  await dispatcher.start(config.reactor_job_ttl + LOOK_BACK_MARGIN_SECONDS, signal);
  const pillars = new Pillars(host, roster);
  const desk = {
    events,
    keyring,
    roster,
    pillars,
    mine,
    files: fileTopics(config),
    dispatcher,
    sessions,
    jobKey: signer.publicKey,
  };
  const reactor = await createReactor(host, bus, roster);
  dispatcher.onOverdue = (job) => void chaseOverdue(host, reactor, job);
  answerQuestions(
    bus,
    { minions: minionTopics(desk), operators: { ...operatorTopics(desk), ...reactorTopics(reactor) } },
    log,
  );
  const reacting = reactor.run();
  lifetime.defer(() => reacting);
  await startSchedule(host, signal);

  void watchPresence({ config, sessions, events, table: new Table(bus, 'presence'), log }, signal);
  openGate();
  log.info(`The master listens on ${config.interface}, port ${config.ret_port}.`);
}
