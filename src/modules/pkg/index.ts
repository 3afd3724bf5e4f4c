// The `pkg` functions, which are the same for every package manager. What they report as changed is the difference
// between the installed packages before and after.
export * from './change.ts';
export * from './query.ts';
