// The keys that say what is logged, and in which form. docs/logging.md describes them.
import { isLogFormat, JSON_FORMAT, LOG_FORMAT_FIELDS } from '../../data/log-format.ts';
import { LOG_LEVELS } from '../../data/log-level.ts';
import { either, oneOf, optional, refine, text, withDefault } from '../../data/schema/types.ts';
import { parseSyslogAddress, SYSLOG_URL_RULE } from '../../data/syslog-address.ts';
import { anyCase, localPath, mapOf } from './value-types.ts';

const logLevel = anyCase(oneOf(...LOG_LEVELS));

const lineFormat = refine(
  text,
  `'${JSON_FORMAT}', or a format such as '[%(levelname)-8s] %(message)s' with fields among ${LOG_FORMAT_FIELDS.join(', ')}`,
  (format) => format === JSON_FORMAT || isLogFormat(format, LOG_FORMAT_FIELDS),
);

const jidFormat = refine(text, "a format such as '[JID: %(jid)s]'", (format) => isLogFormat(format, ['jid']));

const syslogUrl = refine(text, SYSLOG_URL_RULE, (url) => parseSyslogAddress(url) !== undefined);

export const logFile = either(localPath, syslogUrl);

export const LOG_KEYS = {
  log_level: withDefault(logLevel, 'warning'),
  log_level_logfile: optional(logLevel),
  log_granular_levels: withDefault(
    mapOf(logLevel, `a mapping from loggers to levels, each of which is one of ${LOG_LEVELS.join(', ')}`),
    new Map(),
  ),
  log_fmt_console: optional(lineFormat),
  log_fmt_logfile: optional(lineFormat),
  log_fmt_jid: optional(jidFormat),
  log_datefmt: optional(text),
  log_datefmt_console: optional(text),
  log_datefmt_logfile: optional(text),
};
