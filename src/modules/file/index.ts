export * from './find.ts';
export * from './folders.ts';
export * from './names.ts';
export * from './read.ts';
export * from './stats.ts';
export * from './touch.ts';
export * from './write.ts';
