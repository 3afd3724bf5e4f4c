// The `user` functions. They change accounts only through the system's own tools.
export * from './info.ts';
export * from './change.ts';
