// The `ps` functions, which find, measure and signal processes. `ps.pkill` never signals the minion itself.
export * from './search.ts';
export * from './usage.ts';
