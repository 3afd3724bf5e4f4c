export * from './mask.ts';
export * from './status.ts';
