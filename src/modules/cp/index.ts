export * from './cache.ts';
export * from './get.ts';
export * from './list.ts';
export * from './receive.ts';
