// Checks whether a minion's events reach the master, and says why if they do not.
import fs from 'node:fs';
import { upgradeEntry } from '../../bus/outbox/entry.ts';
import { setAsideFile } from '../../bus/outbox/set-aside.ts';
import type { MinionConfig } from '../../config/minion.ts';
import type { DaemonStatus } from '../../execution/control-socket.ts';
import { outboxFile } from '../../minion/storage.ts';
import { readJournal } from '../../system/fs/journal-format.ts';
import { fault, type Finding, ok, warning } from './finding.ts';

const LONG_BACKLOG = 100;
const LONG_WAIT_SECONDS = 60;

/** `status` is what the running minion reports. If no minion runs, the outbox's file is read instead. */
export function* examineOutbox(config: MinionConfig, status: DaemonStatus | undefined): Generator<Finding> {
  const file = outboxFile(config);
  yield status ? checkRunning(status) : checkFile(file);
  if (fs.existsSync(setAsideFile(file)))
    yield warning(
      'outbox',
      `Events that could never be sent were set aside in ${setAsideFile(file)}.`,
      'The file gives the reason for each. Delete it when you have read it.',
    );
}

function checkRunning({ waiting, oldestSeconds, failure, linkProblem }: DaemonStatus): Finding {
  const waits = `${waiting} events wait in the outbox${waiting > 0 ? `, the oldest for ${Math.round(oldestSeconds)} s` : ''}.`;
  if (waiting === 0) return ok('backlog', waits);
  if (linkProblem !== null)
    return fault('backlog', `${waits} They cannot leave: ${linkProblem}`, 'They are sent once that is mended.');
  if (failure !== null)
    return fault(
      'backlog',
      `${waits} The bus does not store them: ${failure}.`,
      "Run brine doctor on the master, and see the master's log.",
    );
  if (waiting > LONG_BACKLOG || oldestSeconds > LONG_WAIT_SECONDS)
    return warning('backlog', `${waits} They are leaving.`, 'A slow link or max_events_per_second holds them back.');
  return ok('backlog', waits);
}

function checkFile(file: string): Finding {
  const content = readJournal(file, upgradeEntry);
  const waits = `${content?.records.size ?? 0} events wait in the outbox.`;
  if (content?.damage)
    return warning(
      'backlog',
      `${waits} ${file} ${content.damage.reason}.`,
      'When it starts, the minion mends the file and reports the loss.',
    );
  return content?.records.size ? warning('backlog', waits, 'They leave when the minion runs.') : ok('backlog', waits);
}
