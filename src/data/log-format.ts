// The formats of `log_fmt_console`, `log_fmt_logfile` and `log_fmt_jid`, which are Python's: `%(levelname)-8s`.

/** In place of a format, this asks for one JSON object to a line. */
export const JSON_FORMAT = 'json';

/** Python's fields, Salt's, and Brine's own `minion` and `tag`. */
export const LOG_FORMAT_FIELDS = [
  ...(['message', 'name', 'levelname', 'levelno', 'asctime', 'created', 'msecs', 'relativeCreated'] as const),
  ...(['process', 'processName', 'thread', 'threadName'] as const),
  ...(['module', 'filename', 'pathname', 'funcName', 'lineno'] as const),
  ...(['bracketlevel', 'bracketname', 'bracketprocess'] as const),
  ...(['colorlevel', 'colorname', 'colorprocess', 'colormsg'] as const),
  ...(['jid', 'minion', 'tag'] as const),
];

export type LogFormatField = (typeof LOG_FORMAT_FIELDS)[number];

/** Matches `%%`, or a field with its flags, width, precision and conversion. */
const PLACEHOLDER = /%%|%\((\w+)\)([-0 #+]*)(\d{0,3})(?:\.(\d{1,3}))?([sdifr])/g;

/** Whether `format` names at least one field, names only those in `fields`, and has no stray `%`. */
export function isLogFormat(format: string, fields: readonly string[]): boolean {
  const named = Array.from(format.matchAll(PLACEHOLDER), ([, name]) => name).filter((name) => name !== undefined);
  const hasStrayPercent = format.replace(PLACEHOLDER, '').includes('%');
  return named.length > 0 && named.every((name) => fields.includes(name)) && !hasStrayPercent;
}

/** Fills in a format that `isLogFormat` accepts. */
export function fillLogFormat(format: string, valueOf: (field: LogFormatField) => string | number): string {
  type Parts = [whole: string, field: LogFormatField | undefined, flags: string, width: string, ...rest: string[]];
  return format.replace(PLACEHOLDER, (...[, field, flags, width, precision, conversion]: Parts) => {
    if (field === undefined) return '%';
    const value = valueOf(field);
    const text = convert(value, conversion, precision === undefined ? undefined : Number(precision));
    if (flags.includes('-')) return text.padEnd(Number(width));
    return text.padStart(Number(width), flags.includes('0') && typeof value === 'number' ? '0' : ' ');
  });
}

function convert(value: string | number, conversion: string | undefined, precision: number | undefined): string {
  if (typeof value === 'string') return (conversion === 'r' ? `'${value}'` : value).slice(0, precision);
  if (conversion === 'f') return value.toFixed(Math.min(precision ?? 6, 20));
  if (conversion === 'd' || conversion === 'i') return String(Math.trunc(value)).padStart(precision ?? 0, '0');
  return String(value).slice(0, precision);
}
