export * from './info.ts';
export * from './change.ts';
