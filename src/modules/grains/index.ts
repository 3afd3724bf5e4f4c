export * from './filter-by.ts';
export * from './read.ts';
export * from './write.ts';
