// The `file` functions, which read and change the minion's own files. A path that cannot be examined is an error, and
// never counts as missing.
export * from './compare.ts';
export * from './edit.ts';
export * from './find.ts';
export * from './folders.ts';
export * from './grep.ts';
export * from './names.ts';
export * from './permissions.ts';
export * from './read.ts';
export * from './sed.ts';
export * from './stats.ts';
export * from './touch.ts';
export * from './transfer.ts';
export * from './write.ts';
