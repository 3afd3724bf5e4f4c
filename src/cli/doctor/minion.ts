// The checks of `brine doctor` for a minion: its daemon, its outbox and its connection to the master.
import type { Connection } from '../../bus/connection/connection.ts';
import { dialMaster } from '../../bus/connection/dial.ts';
import { PinMismatchError, RefusedError, WrongFingerprintError } from '../../bus/connection/failures.ts';
import { createRpcClient } from '../../bus/rpc/client.ts';
import { loadMinionConfig, type MinionConfig } from '../../config/minion.ts';
import { check, listOf, text } from '../../data/schema/types.ts';
import { daemonStatus, isDaemonRunning } from '../../execution/control-socket.ts';
import { checkClock, checkConfig, checkFolders, checkTwins, fault, type Finding, ok } from './finding.ts';
import { examineOutbox } from './outbox.ts';

const WRONG_FINGERPRINT_ADVICE =
  "If master_finger is not what 'salt-key -F' shows for the master, correct it.\n" +
  "Otherwise this minion has met another server: check 'master', and delete the pin if one is named above.";

function connectionAdvice(error: unknown): string {
  if (error instanceof WrongFingerprintError) return WRONG_FINGERPRINT_ADVICE;
  if (error instanceof PinMismatchError)
    return "Check that 'master' names the right machine. If that master was set up anew, delete the pin named above.";
  return "Check 'master', and that its port is open to this machine.";
}

export async function* examineMinion(folder: string): AsyncGenerator<Finding> {
  const { config, findings } = checkConfig((warn) => loadMinionConfig(folder, warn));
  yield* findings;
  if (!config) return;
  yield* checkFolders(config);
  try {
    const status = (await isDaemonRunning(config)) ? await daemonStatus(config) : undefined;
    if (!status) yield fault('daemon', 'salt-minion is not running.', 'Start it.');
    else if (status.linkProblem === null) yield ok('daemon', 'salt-minion runs.');
    else yield fault('daemon', `salt-minion runs, and gets no jobs. ${status.linkProblem}`, `See ${config.log_file}.`);
    yield* examineOutbox(config, status);
  } catch (error) {
    yield fault('backlog', error, `Check ${config.data_dir}.`);
  }
  if (config.master_type !== 'disable') yield* examineLink(config);
}

async function* examineLink(config: MinionConfig): AsyncGenerator<Finding> {
  let connection: Connection | undefined;
  try {
    connection = await dialMaster(config);
    const ask = createRpcClient(connection, config.id);
    const asked = Date.now();
    const time = Number(await ask('time'));
    yield checkClock(
      'the master',
      time - (asked + Date.now()) / 2,
      "Jobs are not affected, but this minion's time stamps are.",
    );
    yield ok('connection', 'The master answers, and shows the pinned certificate.');
    yield ok('server', `nats-server ${connection.serverVersion}.`);
    yield ok('key', `The master has accepted the key of ${config.id}.`);
    yield* checkTwins(check(listOf(text), await ask('twins'), 'twins'));
  } catch (error) {
    if (error instanceof RefusedError)
      yield fault('key', error, `On the master, run: salt-key -f ${config.id}, then salt-key -a ${config.id}`);
    else yield fault('connection', error, connectionAdvice(error));
  } finally {
    await connection?.close();
  }
}
