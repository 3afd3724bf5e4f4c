export * from './addresses.ts';
export * from './host.ts';
export * from './reach.ts';
export * from './rename.ts';
