import { createRequire } from 'node:module';
import type pino from 'pino';
import { messageOf } from '../../data/errors/errors.ts';
import { LOG_LEVELS, type LogLevel } from '../../data/log-level.ts';
import type { Log } from '../../data/log.ts';
import { appendToLog } from './log-file.ts';

export interface LogOptions {
  /** The least level that standard error shows. */
  readonly level: LogLevel;
  readonly file?: string | null;
  /** The least level that the file gets; `level` by default. */
  readonly fileLevel?: LogLevel | null;
}

type Severity = keyof Log;

interface Entry {
  readonly level: Severity;
  readonly time: number;
  readonly msg: string;
}

const COLOURS: Record<Severity, string> = { error: '1;31', warning: '1;33', info: '32', debug: '36' };

const rank = (level: LogLevel): number => LOG_LEVELS.indexOf(level) + 1;
const label = (level: Severity): string => `[${level.toUpperCase().padEnd(8)}]`;

/** Writes are synchronous, so a process that exits or crashes loses no line. */
export function createLog({ level, file, fileLevel }: LogOptions): Log {
  const onConsole = (severity: Severity): boolean => rank(severity) >= rank(level);
  const inFile = (severity: Severity): boolean => Boolean(file) && rank(severity) >= rank(fileLevel ?? level);
  let fileFailed = false;
  let logger: pino.Logger<Severity, true> | undefined;

  function deliver(entry: Entry): void {
    if (onConsole(entry.level)) writeToConsole(entry);
    if (!file || !inFile(entry.level)) return;
    try {
      appendToFile(file, entry);
    } catch (error) {
      if (!fileFailed && onConsole('warning'))
        writeToConsole({ ...entry, level: 'warning', msg: `Cannot write the log ${file}: ${messageOf(error)}` });
      fileFailed = true;
    }
  }

  const writer = (severity: Severity) => (message: string) => {
    if (onConsole(severity) || inFile(severity)) (logger ??= startPino(deliver))[severity](message);
  };
  return { error: writer('error'), warning: writer('warning'), info: writer('info'), debug: writer('debug') };
}

/** Loading pino takes longer than many commands do, and most runs log nothing. */
function startPino(deliver: (entry: Entry) => void): pino.Logger<Severity, true> {
  const create = createRequire(import.meta.url)('pino') as typeof pino;
  return create<Severity, true>(
    {
      level: 'debug',
      customLevels: { debug: rank('debug'), info: rank('info'), warning: rank('warning'), error: rank('error') },
      useOnlyCustomLevels: true,
      base: null,
      formatters: { level: (name) => ({ level: name }) },
    },
    { write: (line) => deliver(JSON.parse(line) as Entry) },
  );
}

function writeToConsole({ level, msg }: Entry): void {
  const coloured = process.stderr.isTTY && !process.env.NO_COLOR;
  // Unlike a bare write, the console survives a closed pipe.
  console.error('%s %s', coloured ? `\x1b[${COLOURS[level]}m${label(level)}\x1b[0m` : label(level), printable(msg));
}

/** Opens the file for each line, so that rotating it needs no signal. */
function appendToFile(file: string, { level, time, msg }: Entry): void {
  appendToLog(file, `${new Date(time).toISOString()} ${label(level)} ${printable(msg)}\n`);
}

/** Later lines are indented and control characters spelt out, so no message can pass for another or drive a terminal. */
function printable(message: string): string {
  return message.replace(/[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu, (character) => {
    if (character === '\t') return character;
    return character === '\n' ? '\n  | ' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  });
}
