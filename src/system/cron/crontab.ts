// Reads and installs crontabs with the crontab program, which checks them and tells the daemon.
import { BrineError } from '../../data/errors/errors.ts';
import { findUser } from '../accounts/lookup.ts';
import { run, type RunResult, which } from '../process/run.ts';
import { type CronTable, renderTable } from './table.ts';

async function crontab(name: string, action: string, stdin?: string): Promise<RunResult> {
  const program = which('crontab');
  if (!program) throw new BrineError('There is no crontab program: install the package cron or cronie');
  const user = await findUser(name);
  if (!user) throw new BrineError(`User '${name}' does not exist`);
  // Some implementations let only root say -u, even for oneself.
  const whose = user.uid === process.getuid?.() ? [] : ['-u', user.name];
  return run([program, ...whose, action], { stdin, env: { ...process.env, LC_ALL: 'C' } });
}

export async function readCrontab(user: string): Promise<string> {
  const { retcode, stdout, stderr } = await crontab(user, '-l');
  if (retcode === 0) return stdout;
  // Any other failure must not pass for an empty table, which would then replace the real one.
  if (/no crontab for|can't open .*No such file/.test(stderr)) return '';
  throw new BrineError(`Cannot read the crontab of ${user}: ${stderr.trim()}`);
}

export async function writeCrontab(user: string, table: CronTable): Promise<void> {
  const { retcode, stderr } = await crontab(user, '-', renderTable(table));
  if (retcode !== 0) throw new BrineError(`The new crontab of ${user} was refused: ${stderr.trim()}`);
}
