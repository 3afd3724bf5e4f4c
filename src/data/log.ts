/** Salt's log levels that Brine writes. Pillar values and job arguments never go into a message. */
export interface Log {
  error(message: string): void;
  warning(message: string): void;
  info(message: string): void;
  debug(message: string): void;
}
