export * from './list.ts';
export * from './send.ts';
export * from './trace.ts';
