// The checks of `brine doctor` for a master: its bus, its clocks, its minions' keys and its reactor.
import { connectLocally, readCredentials } from '../../bus/auth/credentials.ts';
import { Sessions } from '../../bus/connection/sessions.ts';
import { linkOver } from '../../bus/rpc/master-link.ts';
import { loadMasterConfig, type MasterConfig } from '../../config/master.ts';
import { anything, check, count, listOf, record, text } from '../../data/schema/types.ts';
import { findKeys } from '../../keys/client.ts';
import { Lifetime } from '../../system/process/lifetime.ts';
import { checkClock, checkConfig, checkFolders, checkTwins, fault, type Finding, ok, warning } from './finding.ts';

const STATUS = record({ backlog: count, breakers: listOf(anything) });
const LONG_BACKLOG = 1000;
/** The version of the packaged nats-server. It and the earlier ones have published security advisories. */
const PACKAGED = [2, 14, 0];

export async function* examineMaster(folder: string): AsyncGenerator<Finding> {
  const { config, findings } = checkConfig((warn) => loadMasterConfig(folder, warn));
  yield* findings;
  if (!config) return;
  yield* checkFolders(config);
  const lifetime = new Lifetime();
  try {
    yield* examineBus(config, lifetime);
  } catch (error) {
    yield fault(
      'connection',
      error,
      `Start salt-master${config.nats_servers.length > 0 ? ' and the servers' : ''}. If it runs, see ${config.log_file}.`,
    );
  } finally {
    await lifetime.stop();
  }
}

async function* examineBus(config: MasterConfig, lifetime: Lifetime): AsyncGenerator<Finding> {
  const credentials = readCredentials(config);
  const bus = await connectLocally(config, credentials, 'master');
  lifetime.defer(() => bus.close());
  const system = await connectLocally(config, credentials, 'system');
  lifetime.defer(() => system.close());
  const parts = bus.serverVersion.split(/\D/).map(Number);
  const isNewer = (PACKAGED.map((part, index) => (parts[index] ?? 0) - part).find(Boolean) ?? 0) > 0;
  const version = `nats-server ${bus.serverVersion}.`;
  yield isNewer
    ? ok('server', version)
    : warning('server', version, 'It works. For production, install a current release.');

  const wanted = config.nats_servers.length || 1;
  const sessions = new Sessions(system, wanted);
  const clocks = await sessions.clocks();
  const now = Date.now();
  const { ask } = linkOver(bus);
  await ask('ready');
  const answering = `A master and ${clocks.length} of ${wanted} servers answer.`;
  yield clocks.length < wanted
    ? fault('connection', answering, 'Start the missing servers before another fails.')
    : ok('connection', answering);
  const [worst = 0] = clocks.map((clock) => clock - now).sort((a, b) => Math.abs(b) - Math.abs(a));
  const masterOffset = Number(await ask('time')) - Date.now();
  const consequence = 'Jobs expire, and history is searched, by these clocks.';
  yield Math.abs(masterOffset) > Math.abs(worst) + 1000
    ? checkClock('the master that answered', masterOffset, consequence)
    : checkClock('the bus', worst, consequence);

  const keys = await findKeys(ask, ['*']);
  const connected = await sessions.connected();
  const accepted = keys.filter(({ section }) => section === 'minions');
  const waiting = keys.filter(({ section }) => section === 'minions_pre' || section === 'minions_denied').length;
  const counts = `${accepted.length} accepted, ${connected.size} of them connected. ${waiting} unaccepted or denied.`;
  yield waiting > 0 || connected.size < accepted.length
    ? warning('key', counts, 'See salt-key -L and salt-run manage.not_present.')
    : ok('key', counts);

  yield* checkTwins(check(listOf(text), await ask('minions.twins'), 'twins'));
  const workers = (await sessions.list())
    .filter(({ takesJobs }) => takesJobs)
    .map(({ id }) => id)
    .sort();
  for (const id of new Set(workers.filter((each, index) => each === workers[index + 1])))
    yield warning(
      'twin',
      `${id} takes jobs over more than one connection.`,
      'If that lasts over a minute, two minions of an earlier release share the id, and both run its jobs. Upgrade them.',
    );

  const { backlog, breakers } = check(STATUS, await ask('reactor.status'), 'status');
  const waits = `${backlog} events wait for the reactor. ${breakers.length} breakers are open.`;
  yield backlog > LONG_BACKLOG || breakers.length > 0
    ? warning('backlog', waits, 'See salt-run reactor.status.')
    : ok('backlog', waits);
}
