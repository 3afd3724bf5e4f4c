export * from './run.ts';
export * from './script.ts';
export * from './which.ts';
