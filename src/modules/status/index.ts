// The `status` functions, which report on the machine and change nothing.
export * from './activity.ts';
export * from './counters.ts';
export * from './machine.ts';
export * from './master.ts';
export * from './summary.ts';
export * from './time.ts';
