export * from './absent.ts';
export * from './exists.ts';
export * from './managed.ts';
export * from './touch.ts';
