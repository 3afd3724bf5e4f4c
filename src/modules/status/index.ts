// The `status` functions, which report on the machine and change nothing.
export * from './time.ts';
export * from './machine.ts';
