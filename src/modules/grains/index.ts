// The `grains` functions. Those that write change the grains file under a lock, so that parallel jobs lose nothing.
export { filter_by } from './filter-by.ts';
export * from './read.ts';
export * from './write.ts';
