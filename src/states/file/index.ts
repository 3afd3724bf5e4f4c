// The `file` states. They replace a file in one step where that is possible, so that a killed run leaves no
// half-written file.
export * from './absent.ts';
export * from './accumulated.ts';
export * from './append.ts';
export * from './blockreplace.ts';
export * from './comment.ts';
export * from './copy.ts';
export * from './directory.ts';
export * from './exists.ts';
export * from './keyvalue.ts';
export * from './line.ts';
export * from './managed.ts';
export * from './prepend.ts';
export * from './recurse.ts';
export * from './rename.ts';
export * from './replace.ts';
export * from './serialize.ts';
export * from './symlink.ts';
export * from './touch.ts';
