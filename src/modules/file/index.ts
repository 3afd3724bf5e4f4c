export * from './touch.ts';
export * from './write.ts';
