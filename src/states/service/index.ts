// The `service` states. A restart of the minion's own service for a watched change waits until the run has ended.
export * from './mask.ts';
export * from './status.ts';
