// The two places that a log writes to, each with its own level and format: standard error, and `log_file`.
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import type { LogLevel } from '../../data/log-level.ts';
import type { Severity } from '../../data/log.ts';
import { isUrl, parseSyslogAddress, SYSLOG_URL_RULE } from '../../data/syslog-address.ts';
import type { LineStyle } from './line.ts';
import { appendToLog } from './log-file.ts';
import { Syslog } from './syslog.ts';

export interface OutputOptions {
  /** The least level that standard error shows. */
  readonly level: LogLevel;
  /** A path, or the URL of a syslog server. */
  readonly file?: string | null;
  /** The least level that the file gets. It is `level` by default. */
  readonly fileLevel?: LogLevel | null;
  readonly consoleFormat?: string | null;
  readonly consoleDateFormat?: string | null;
  readonly fileFormat?: string | null;
  readonly fileDateFormat?: string | null;
  readonly jidFormat?: string | null;
}

export interface Output {
  readonly level: LogLevel;
  readonly style: LineStyle;
  write(line: string, severity: Severity): void;
  flush?(): Promise<void>;
}

const JID_FORMAT = '[JID: %(jid)s]';
const CONSOLE_FORMAT = '%(colorlevel)s %(message)s';
const FILE_FORMAT = '%(asctime)s %(bracketlevel)s %(message)s';
/** A syslog server adds the time itself. */
const SYSLOG_FORMAT = '%(bracketlevel)s %(message)s';

export function consoleOutput({ level, consoleFormat, consoleDateFormat, jidFormat }: OutputOptions): Output {
  return {
    level,
    style: {
      format: consoleFormat ?? CONSOLE_FORMAT,
      dateFormat: consoleDateFormat ?? '%H:%M:%S',
      jidFormat: jidFormat ?? JID_FORMAT,
      get isColoured() {
        return process.stderr.isTTY && !process.env.NO_COLOR;
      },
    },
    // Unlike a bare write, the console survives a closed pipe.
    write: (line) => console.error('%s', line),
  };
}

/** `warn` is told of the first failure to write. Later lines are tried all the same. */
export function fileOutput(options: OutputOptions, warn: (message: string) => void): Output | undefined {
  const { file, fileFormat, fileDateFormat, jidFormat } = options;
  if (!file) return undefined;
  const level = options.fileLevel ?? options.level;
  const style: LineStyle = {
    format: fileFormat ?? (isUrl(file) ? SYSLOG_FORMAT : FILE_FORMAT),
    // A format that was written for Salt expects Salt's form of the date.
    dateFormat: fileDateFormat ?? (fileFormat ? '%Y-%m-%d %H:%M:%S' : null),
    jidFormat: jidFormat ?? JID_FORMAT,
    isColoured: false,
  };
  let hasFailed = false;
  function report(error: unknown): void {
    if (!hasFailed) warn(`Cannot write the log ${file}: ${messageOf(error)}`);
    hasFailed = true;
  }

  if (isUrl(file)) {
    const address = parseSyslogAddress(file);
    if (!address) throw new BrineError(`The log file ${file} must be a path, or ${SYSLOG_URL_RULE}.`);
    const syslog = new Syslog(address, report);
    return { level, style, write: (line, severity) => syslog.write(line, severity), flush: () => syslog.flush() };
  }
  return {
    level,
    style,
    // The file is opened for each line, so that rotating it needs no signal.
    write(line) {
      try {
        appendToLog(file, `${line}\n`);
      } catch (error) {
        report(error);
      }
    },
  };
}
