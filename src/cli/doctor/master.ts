import { connectLocally, readCredentials } from '../../bus/credentials.ts';
import { linkOver } from '../../bus/operator.ts';
import { Sessions } from '../../bus/sessions.ts';
import { loadMasterConfig, type MasterConfig } from '../../config/master.ts';
import { check, count, listOf, anything, record } from '../../data/types.ts';
import { findKeys } from '../../keys/client.ts';
import { Lifetime } from '../../system/lifetime.ts';
import { checkClock, checkConfig, checkFolders, doubt, fault, fine, type Finding } from './finding.ts';

const STATUS = record({ backlog: count, breakers: listOf(anything) });
const LONG_BACKLOG = 1000;
/** The packaged server. Those up to it have published advisories. */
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
      `Start salt-master${config.nats_servers.length > 0 ? ' and the servers' : ''}, and see ${config.log_file}.`,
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
    ? fine('server', version)
    : doubt('server', version, 'It works. For production, install a current release.');

  const wanted = config.nats_servers.length || 1;
  const sessions = new Sessions(system, wanted);
  const [clocks, now] = [await sessions.clocks(), Date.now()];
  const { ask } = linkOver(bus);
  await ask('ready');
  const answering = `A master and ${clocks.length} of ${wanted} servers answer.`;
  yield clocks.length < wanted
    ? fault('connection', answering, 'Start the missing servers before another fails.')
    : fine('connection', answering);
  const [worst = 0] = clocks.map((clock) => clock - now).sort((a, b) => Math.abs(b) - Math.abs(a));
  yield checkClock('the bus', worst, 'Jobs expire, and history is searched, by these clocks.');

  const [keys, connected] = [await findKeys(ask, ['*']), await sessions.connected()];
  const accepted = keys.filter(({ section }) => section === 'minions');
  const waiting = keys.filter(({ section }) => section === 'minions_pre' || section === 'minions_denied').length;
  const tally = `${accepted.length} accepted, ${connected.size} of them connected. ${waiting} unaccepted or denied.`;
  yield waiting > 0 || connected.size < accepted.length
    ? doubt('key', tally, 'See salt-key -L and salt-run manage.not_present.')
    : fine('key', tally);

  const { backlog, breakers } = check(STATUS, await ask('reactor.status'), 'status');
  const waits = `${backlog} events wait for the reactor. ${breakers.length} breakers are open.`;
  yield backlog > LONG_BACKLOG || breakers.length > 0
    ? doubt('backlog', waits, 'See salt-run reactor.status.')
    : fine('backlog', waits);
}
