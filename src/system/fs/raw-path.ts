// A file's name is bytes, which need not be UTF-8. Code that must find every file again keeps names in this form.

/** A path with one character for each of its bytes. The functions of `node:path` work on it as on any path. */
export type RawPath = string;

const isAscii = (path: string): boolean => !/[\u0080-\uffff]/.test(path);

export const toBytes = (path: RawPath): Buffer => Buffer.from(path, 'latin1');

export const toRawPath = (path: string | Buffer): RawPath => Buffer.from(path).toString('latin1');

/** Bytes that are not UTF-8 become the replacement character. */
export const toText = (path: RawPath): string => (isAscii(path) ? path : toBytes(path).toString());
