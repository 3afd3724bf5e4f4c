// This folder holds the commands. They only read arguments, call the layers below and print, and they take Salt's
// options and give its exit statuses. This file has what they share: common options, configuration, logging and exit.
import { Command, InvalidArgumentError, Option } from 'commander';
import os from 'node:os';
import manifest from '../../package.json' with { type: 'json' };
import type { LOG_KEYS } from '../config/keys/logging.ts';
import { BrineError, codeOf, messageOf } from '../data/errors/errors.ts';
import { LOG_LEVELS, type LogLevel } from '../data/log-level.ts';
import type { Log } from '../data/log.ts';
import type { Checked } from '../data/schema/types.ts';
import { programName } from '../system/logging/line.ts';
import { createLog, type RootLog } from '../system/logging/log.ts';

export interface CommonOptions {
  readonly configDir: string;
  readonly logLevel?: LogLevel;
  readonly logFile?: string;
  readonly logFileLevel?: LogLevel;
}

type LogSettings = Checked<typeof LOG_KEYS> & { readonly log_file: string };

/** The programs whose logger has a name of its own in Salt. That of each other program is `salt.cli`. */
const LOGGER_NAMES: Readonly<Record<string, string>> = {
  'salt-master': 'salt.master',
  'salt-minion': 'salt.minion',
  'salt-api': 'salt.netapi',
};

/** `runProgram` lets these send their last lines before it exits. */
const openLogs: RootLog[] = [];

/** Salt exits with this status for a command line that it cannot use. */
const USAGE = 2;

/** `salt-key` has `-l` for its listing, so there the log level has only its long name. */
export function createProgram(name: string, description: string, logFlags = '-l, --log-level <level>'): Command {
  return new Command(name)
    .description(description)
    .version(`${name} ${manifest.version} (Brine)`)
    .addOption(
      new Option('-c, --config-dir <folder>', 'where the configuration is').env('SALT_CONFIG_DIR').default('/etc/salt'),
    )
    .addOption(new Option(logFlags, 'what to log to the terminal').choices(LOG_LEVELS))
    .option('--log-file <file>', 'where to log: a path, or a syslog URL')
    .addOption(new Option('--log-file-level <level>', 'what to log to that file').choices(LOG_LEVELS))
    .showHelpAfterError(`Try ${name} --help.`)
    .exitOverride(({ exitCode }) => process.exit(exitCode === 0 ? 0 : USAGE));
}

export function parseSeconds(text: string): number {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('Give a number of seconds.');
  return Number(text);
}

/** Reads the configuration, and opens the log that it and the options describe. */
export function configure<C extends LogSettings>(
  options: CommonOptions,
  load: (dir: string, warn: (message: string) => void) => C,
): { config: C; log: Log } {
  const warnings: string[] = [];
  const config = load(options.configDir, (message) => warnings.push(message));
  const log = createLog({
    name: LOGGER_NAMES[programName()] ?? 'salt.cli',
    level: options.logLevel ?? config.log_level,
    file: options.logFile ?? config.log_file,
    fileLevel: options.logFileLevel ?? config.log_level_logfile ?? config.log_level,
    granularLevels: config.log_granular_levels,
    consoleFormat: config.log_fmt_console,
    consoleDateFormat: config.log_datefmt_console ?? config.log_datefmt,
    fileFormat: config.log_fmt_logfile,
    fileDateFormat: config.log_datefmt_logfile,
    jidFormat: config.log_fmt_jid,
  });
  openLogs.push(log);
  for (const warning of warnings) log.warning(warning);
  return { config, log };
}

/** Gives the name of the user who typed the command, as Salt records it in jobs. */
export function currentUser(): string {
  if (process.env.SUDO_USER) return `sudo_${process.env.SUDO_USER}`;
  try {
    return os.userInfo().username;
  } catch {
    return String(process.getuid?.()); // A container may run as a user without a name.
  }
}

/**
 * Gives a signal that the first SIGINT or SIGTERM aborts, with its name as the reason. A second one ends the process.
 */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  for (const name of ['SIGINT', 'SIGTERM'] as const) {
    process.on(name, () => {
      if (controller.signal.aborted) process.exit(128 + os.constants.signals[name]);
      else controller.abort(name);
    });
  }
  return controller.signal;
}

/** Parses the command line, runs `work`, and exits with the status that it gives. */
export async function runProgram<O extends CommonOptions>(
  program: Command,
  work: (options: O, words: string[]) => Promise<number>,
): Promise<never> {
  // A reader that closes the pipe early, as `head` does, ends the program quietly.
  process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : 1));
  // Without a listener, this signal opens Node's debugger, through which any local user can run code in the process.
  process.on('SIGUSR1', () => undefined);
  const options = program.parse().opts<O>();
  let status = 1;
  try {
    status = await work(options, program.args);
  } catch (error) {
    const wantsTrace = !(error instanceof BrineError) && options.logLevel === 'debug';
    console.error(wantsTrace ? error : `${program.name()}: ${messageOf(error)}`);
  }
  await Promise.all(openLogs.map((log) => log.flush()));
  await Promise.all(
    [process.stdout, process.stderr].map((stream) => new Promise((flushed) => stream.write('', flushed))),
  );
  process.exit(status);
}
