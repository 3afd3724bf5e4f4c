// The `user` functions. They change accounts only through the system's own tools.
export * from './change.ts';
export * from './info.ts';
