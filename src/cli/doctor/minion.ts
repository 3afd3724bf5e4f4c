import path from 'node:path';
import type { Connection } from '../../bus/connection.ts';
import { dialMaster } from '../../bus/dial.ts';
import { RefusedError } from '../../bus/failures.ts';
import { asker } from '../../bus/questions.ts';
import { loadMinionConfig, type MinionConfig } from '../../config/minion.ts';
import { isDaemonRunning } from '../../minion/control.ts';
import { readJournal } from '../../system/journal.ts';
import { checkClock, checkConfig, checkFolders, doubt, fault, fine, type Finding } from './finding.ts';

const LONG_BACKLOG = 100;

export async function* examineMinion(folder: string): AsyncGenerator<Finding> {
  const { config, findings } = checkConfig((warn) => loadMinionConfig(folder, warn));
  yield* findings;
  if (!config) return;
  yield* checkFolders(config);
  try {
    yield (await isDaemonRunning(config))
      ? fine('daemon', 'salt-minion runs.')
      : fault('daemon', 'salt-minion is not running.', 'Start it.');
    const { size } = readJournal(path.join(config.data_dir, 'outbox'))?.entries ?? { size: 0 };
    const waits = `${size} events wait in the outbox.`;
    yield size > LONG_BACKLOG
      ? doubt('backlog', waits, 'They leave once the master takes them: check the connection.')
      : fine('backlog', waits);
  } catch (error) {
    yield fault('backlog', error, `Check ${config.data_dir}.`);
  }
  if (config.master_type !== 'disable') yield* examineLink(config);
}

async function* examineLink(config: MinionConfig): AsyncGenerator<Finding> {
  let connection: Connection | undefined;
  try {
    connection = await dialMaster(config);
    const time = Number(await asker(connection, config.id)('time'));
    yield checkClock('the master', time - Date.now(), "Jobs are not affected, but this minion's time stamps are.");
    yield fine('connection', 'The master answers, and shows the pinned certificate.');
    yield fine('server', `nats-server ${connection.serverVersion}.`);
    yield fine('key', `The master has accepted the key of ${config.id}.`);
  } catch (error) {
    if (error instanceof RefusedError)
      yield fault('key', error, `On the master, run: salt-key -f ${config.id}, then salt-key -a ${config.id}`);
    else yield fault('connection', error, "Check 'master', and that its port is open to this machine.");
  } finally {
    await connection?.close();
  }
}
