// The daemons share this code, which starts one, answers signals, and stops its parts in order.
import type { Command } from 'commander';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { becomeUser } from '../system/accounts/become.ts';
import { Lifetime } from '../system/process/lifetime.ts';
import { type CommonOptions, interruption } from './program.ts';
import { answerSignals, stopOnCrash } from './signals.ts';

export interface DaemonOptions extends CommonOptions {
  readonly daemon?: boolean;
  readonly pidFile?: string;
}

export function withDaemonOptions(program: Command): Command {
  return program
    .option('-d, --daemon', 'go into the background once started')
    .option(
      '--pid-file <file>',
      `where to write the process id; with --daemon, var/run/${program.name()}.pid under root_dir`,
    );
}

/** This variable marks the background process of `--daemon`, which must tell its parent when it has started. */
const BACKGROUND = 'BRINE_IN_BACKGROUND';

export async function runDaemon<C extends { readonly user: string | null; readonly root_dir: string }>(
  options: DaemonOptions,
  { config, log }: { config: C; log: Log },
  start: (config: C, log: Log, lifetime: Lifetime) => Promise<unknown>,
): Promise<number> {
  const inBackground = process.env[BACKGROUND] !== undefined;
  delete process.env[BACKGROUND];
  if (options.daemon && !inBackground) return detach();
  if (config.user !== null) await becomeUser(config.user);
  const interrupted = interruption();
  const lifetime = new Lifetime();
  // A signal must also end a start that is still waiting, for example for a cluster.
  interrupted.addEventListener('abort', () => lifetime.abort());
  answerSignals(lifetime, log);
  const crashed = stopOnCrash(lifetime, log);
  try {
    await start(config, log, lifetime);
    if (options.pidFile) writePidFile(options.pidFile, lifetime);
    else if (options.daemon) writeUsualPidFile(config.root_dir, log, lifetime);
    if (inBackground) process.send?.('');
    if (!lifetime.signal.aborted) await once(lifetime.signal, 'abort');
    if (interrupted.aborted) log.info(`Stopping on ${String(interrupted.reason)}.`);
  } catch (error) {
    if (inBackground && error instanceof Error) process.send?.(error.message);
    throw error;
  } finally {
    await lifetime.stop();
  }
  return crashed.aborted ? 1 : 0;
}

async function detach(): Promise<number> {
  const env = { ...process.env, [BACKGROUND]: '1' };
  const child = spawn(process.execPath, process.argv.slice(1), {
    env,
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
  });
  const failure = await new Promise<unknown>((resolve) => {
    child.once('message', resolve).once('disconnect', () => resolve('It ended while starting.'));
  });
  if (failure !== '') throw new BrineError(String(failure));
  return 0;
}

/**
 * Writes the file where Salt's init scripts look for it. The user did not ask for it, so a failure is only a warning.
 */
function writeUsualPidFile(root: string, log: Log, lifetime: Lifetime): void {
  try {
    writePidFile(path.join(root, 'var/run', `${path.parse(process.argv[1] ?? '').name}.pid`), lifetime);
  } catch (error) {
    log.warning(`The process id was not written: ${messageOf(error)}. Choose a place with --pid-file.`);
  }
}

function writePidFile(file: string, lifetime: Lifetime): void {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, String(process.pid));
  lifetime.defer(() => fs.rmSync(file, { force: true }));
}
