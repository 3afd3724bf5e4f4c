// The interface through which every part of Brine logs. system/logging implements it with pino.

/** The levels at which Brine writes. */
export type Severity = 'error' | 'warning' | 'info' | 'debug';

/** What a logger adds to each of its lines. */
export interface LogFields {
  /** A dotted name, such as `salt.state`, by which `log_granular_levels` picks the logger. */
  readonly name?: string;
  readonly jid?: string;
  readonly minion?: string;
  /** The tag of the event that is being handled. */
  readonly tag?: string;
}

/** Pillar values and the arguments of jobs never go into a message. */
export interface Log {
  error(message: string): void;
  warning(message: string): void;
  info(message: string): void;
  debug(message: string): void;
  /** Whether a message of this level would be written. Ask before making a message that is costly. */
  isEnabled(severity: Severity): boolean;
  /** Gives a logger with further fields. It is cheap enough to make one for each job and each event. */
  child(fields: LogFields): Log;
}

/**
 * Brine's loggers have the names of those that do the same work in Salt, so that `log_granular_levels` carries over.
 */
export const LOGGERS = {
  state: 'salt.state',
  template: 'salt.template',
  command: 'salt.loaded.int.module.cmdmod',
  logModule: 'salt.loaded.int.module.logmod',
  reactor: 'salt.utils.reactor',
  schedule: 'salt.utils.schedule',
  beacons: 'salt.beacons',
  runner: 'salt.runner',
  wheel: 'salt.wheel',
  server: 'salt.transport',
} as const;

/** A log that hands the bare messages to `writers`, and drops those of the other levels. */
export function plainLog(writers: Partial<Pick<Log, Severity>>): Log {
  const drop = (): void => undefined;
  const { error = drop, warning = drop, info = drop, debug = drop } = writers;
  const log: Log = { error, warning, info, debug, isEnabled: (severity) => severity in writers, child: () => log };
  return log;
}
