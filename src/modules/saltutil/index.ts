export * from './jobs.ts';
export * from './refresh.ts';
