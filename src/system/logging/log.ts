// The log of a program: pino loggers that write to standard error, and to a file or a syslog server.
// Writes to standard error and to a file are synchronous, so a process that exits or crashes loses none of them.
import { createRequire } from 'node:module';
import type pino from 'pino';
import { JSON_FORMAT } from '../../data/log-format.ts';
import { LOG_LEVELS, type LogLevel } from '../../data/log-level.ts';
import type { Log, LogFields, Severity } from '../../data/log.ts';
import { escapeControls, formatLine, type LineStyle, type LogRecord } from './line.ts';
import { consoleOutput, fileOutput, type Output, type OutputOptions } from './outputs.ts';

export interface LogOptions extends OutputOptions {
  /** The name of the program's own logger. It is `salt` by default. */
  readonly name?: string;
  /** Levels by the name of a logger. Each also counts for the loggers below that name. */
  readonly granularLevels?: ReadonlyMap<string, LogLevel>;
}

export interface RootLog extends Log {
  /** Waits a moment for the lines that are on their way to a syslog server. */
  flush(): Promise<void>;
}

type PinoLogger = pino.Logger<Severity, true>;

/** pino's number for a level. `quiet` is above all that Brine writes. */
const rank = (level: LogLevel): number => LOG_LEVELS.indexOf(level) + 1;
const SEVERITIES = ['debug', 'info', 'warning', 'error'] as const;
const RANKS = Object.fromEntries(SEVERITIES.map((name) => [name, rank(name)])) as Record<Severity, number>;

/** The fields of each pino logger. Its own `bindings()` would parse them back from JSON. */
const fieldsOf = new WeakMap<object, LogFields>();

export function createLog(options: LogOptions): RootLog {
  const rootName = options.name ?? 'salt';
  const terminal = consoleOutput(options);
  const file = fileOutput(options, (message) => {
    if (RANKS.warning >= rank(terminal.level)) bind(startPino([terminal]), { name: rootName }).warning(message);
  });
  const outputs = [terminal, file].filter((output) => output !== undefined).filter(({ level }) => level !== 'quiet');
  const usualRank = Math.min(...outputs.map(({ level }) => rank(level)));
  const granularLevels = options.granularLevels ?? new Map<string, LogLevel>();
  let root: PinoLogger | undefined;

  /** The most talkative output follows a logger's own level. The other one also keeps to its level. */
  function startRoot(): PinoLogger {
    return startPino(outputs.map((each) => (rank(each.level) === usualRank ? { ...each, level: 'all' } : each)));
  }

  function leastRankOf(name: string): number {
    const level = outputs.length > 0 ? granularLevelOf(name, granularLevels) : undefined;
    return level === undefined ? usualRank : rank(level);
  }

  /** Loading pino takes longer than many commands do, so the pino logger is made for the first line that is written. */
  function logWith(fields: LogFields, leastRank: number): Log {
    let logger: PinoLogger | undefined;
    function write(severity: Severity, message: string): void {
      if (RANKS[severity] < leastRank) return;
      root ??= startRoot();
      logger ??= bind(root, fields);
      logger[severity](message);
    }
    return {
      error: (message) => write('error', message),
      warning: (message) => write('warning', message),
      info: (message) => write('info', message),
      debug: (message) => write('debug', message),
      isEnabled: (severity) => RANKS[severity] >= leastRank,
      child: (more) => logWith({ ...fields, ...more }, more.name === undefined ? leastRank : leastRankOf(more.name)),
    };
  }

  return { ...logWith({ name: rootName }, leastRankOf(rootName)), flush: async () => file?.flush?.() };
}

/**
 * The level of the longest name that is `name` or one of its parents. As in Python, the empty name is everyone's
 * parent.
 */
function granularLevelOf(name: string, levels: ReadonlyMap<string, LogLevel>): LogLevel | undefined {
  if (levels.size === 0) return undefined;
  const own = levels.get(name);
  if (own !== undefined || name === '') return own;
  return granularLevelOf(name.slice(0, Math.max(name.lastIndexOf('.'), 0)), levels);
}

function bind(parent: PinoLogger, fields: LogFields): PinoLogger {
  const logger = parent.child(fields) as unknown as PinoLogger;
  fieldsOf.set(logger, fields);
  return logger;
}

function startPino(outputs: readonly Output[]): PinoLogger {
  const create = createRequire(import.meta.url)('pino') as typeof pino;
  // Among streams of one level, pino writes to the last one first.
  const streams = outputs.toReversed().map((output) => ({ level: rank(output.level), stream: destinationOf(output) }));
  return create<Severity, true>(
    {
      level: 'debug',
      customLevels: RANKS,
      useOnlyCustomLevels: true,
      timestamp: create.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    create.multistream(streams as unknown as pino.StreamEntry[]),
  );
}

/** Before each write, pino tells a destination with this mark of the parts from which it has made the JSON line. */
const WANTS_PARTS = Symbol.for('pino.metadata');

function destinationOf(output: Output): pino.DestinationStream {
  const destination = {
    [WANTS_PARTS]: true,
    lastLevel: 0,
    lastMsg: '',
    lastLogger: {},
    write(json: string): void {
      const record: LogRecord = {
        ...fieldsOf.get(destination.lastLogger),
        severity: SEVERITIES.find((name) => RANKS[name] === destination.lastLevel) ?? 'error',
        message: destination.lastMsg,
        time: new Date(),
      };
      output.write(lineOf(record, json, output.style), record.severity);
    },
  };
  return destination;
}

function lineOf(record: LogRecord, json: string, style: LineStyle): string {
  return style.format === JSON_FORMAT ? escapeControls(json.trimEnd()) : formatLine(record, style);
}
