// The `state` functions, which connect a job to the state engine in src/highstate. A run holds the minion's state lock
// unless it is `concurrent`, and the functions that only show never take it.
export * from './apply.ts';
export * from './orchestrate.ts';
export * from './show.ts';
