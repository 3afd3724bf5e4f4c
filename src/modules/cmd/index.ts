// The `cmd` functions. Every command goes through `execute`, which applies the lists of permitted commands.
export * from './run.ts';
export * from './script.ts';
export * from './which.ts';
