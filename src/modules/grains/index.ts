export { filter_by } from './filter-by.ts';
export * from './read.ts';
export * from './write.ts';
