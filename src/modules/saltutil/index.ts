export * from './jobs.ts';
export * from './refresh.ts';
export * from './master.ts';
