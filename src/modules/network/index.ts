export * from './addresses.ts';
export * from './host.ts';
