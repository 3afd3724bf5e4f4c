export * from './jobs.ts';
export * from './refresh.ts';
export * from './master.ts';
export * from './sync.ts';
