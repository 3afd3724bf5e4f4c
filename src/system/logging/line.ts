// Makes the text of a log line, by a format such as `[%(levelname)-8s] %(message)s`.
import { createRequire } from 'node:module';
import path from 'node:path';
import type strftime from 'strftime';
import { fillLogFormat, type LogFormatField } from '../../data/log-format.ts';
import type { LogFields, Severity } from '../../data/log.ts';

export interface LogRecord extends LogFields {
  readonly severity: Severity;
  readonly message: string;
  readonly time: Date;
}

export interface LineStyle {
  readonly format: string;
  /** A strftime format for `asctime`, in local time. With null, `asctime` is ISO 8601 in UTC. */
  readonly dateFormat: string | null;
  /** What `%(jid)s` stands for in the lines of a job. */
  readonly jidFormat: string;
  readonly isColoured: boolean;
}

const COLOURS: Record<Severity, string> = { error: '1;31', warning: '1;33', info: '32', debug: '36' };
const PYTHON_LEVELS: Record<Severity, number> = { error: 40, warning: 30, info: 20, debug: 10 };

/** The name under which this program was started, such as `salt-minion`. */
export const programName = (): string => path.parse(process.argv[1] ?? 'brine').name;

export function formatLine(record: LogRecord, style: LineStyle): string {
  const { severity, time, name = '', jid } = record;
  const paint = (text: string): string => (style.isColoured ? `\x1b[${COLOURS[severity]}m${text}\x1b[0m` : text);
  const bracketLevel = `[${severity.toUpperCase().padEnd(8)}]`;
  const bracketName = `[${escapeControls(name).padEnd(17)}]`;
  const bracketProcess = `[${String(process.pid).padStart(5)}]`;
  const lastName = (): string => escapeControls(name.slice(name.lastIndexOf('.') + 1));
  const fields: Record<LogFormatField, () => string | number> = {
    message: () => printable(record.message),
    name: () => escapeControls(name),
    levelname: () => severity.toUpperCase(),
    levelno: () => PYTHON_LEVELS[severity],
    asctime: () => formatTime(time, style.dateFormat),
    created: () => time.getTime() / 1000,
    msecs: () => time.getMilliseconds(),
    relativeCreated: () => performance.now(),
    process: () => process.pid,
    processName: programName,
    thread: () => 0,
    threadName: () => 'MainThread',
    // A place in a bundle would tell an operator nothing, so the logger's name stands for the place in the source.
    module: lastName,
    filename: lastName,
    pathname: () => escapeControls(name),
    funcName: () => '-',
    lineno: () => 0,
    bracketlevel: () => bracketLevel,
    bracketname: () => bracketName,
    bracketprocess: () => bracketProcess,
    colorlevel: () => paint(bracketLevel),
    colorname: () => paint(bracketName),
    colorprocess: () => paint(bracketProcess),
    colormsg: () => paint(printable(record.message)),
    jid: () => (jid ? fillLogFormat(style.jidFormat, () => escapeControls(jid)) : ''),
    minion: () => escapeControls(record.minion ?? ''),
    tag: () => escapeControls(record.tag ?? ''),
  };
  return fillLogFormat(style.format, (field) => fields[field]());
}

function formatTime(time: Date, format: string | null): string {
  if (format === null) return time.toISOString();
  return (createRequire(import.meta.url)('strftime') as typeof strftime)(format, time);
}

/**
 * Later lines are indented and control characters spelt out, so no message can pass for another or drive a terminal.
 */
function printable(message: string): string {
  return message.split('\n').map(escapeControls).join('\n  | ');
}

/** Spells out all control characters but the tab, in a form that JSON reads too. */
export function escapeControls(text: string): string {
  return text.replace(
    /(?!\t)[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}
