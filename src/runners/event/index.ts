// The `event` runners, which add to the master's log of events and search it.
export * from './list.ts';
export * from './send.ts';
export * from './trace.ts';
