// The names of Salt's log levels.

/** Salt's level names, from the most talkative to the least. */
export const LOG_LEVELS = [
  'all',
  'garbage',
  'trace',
  'debug',
  'profile',
  'info',
  'warn',
  'warning',
  'error',
  'critical',
  'quiet',
] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];
