export * from './time.ts';
export * from './machine.ts';
