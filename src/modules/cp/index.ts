// The `cp` functions, which fetch files from the file server or the web. They replace a file in one step.
export * from './cache.ts';
export * from './get.ts';
export * from './list.ts';
export * from './receive.ts';
