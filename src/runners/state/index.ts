export * from './event.ts';
export * from './orchestrate.ts';
