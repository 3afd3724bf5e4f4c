/** Where `salt://` files come from: the roots on this machine, or the master. Paths are relative to the roots. */
export interface FileSource {
  environments(): Promise<string[]>;
  /** A file on this machine with the content of `path`; `undefined` if the environment has no such file. */
  locate(path: string, saltenv: string): Promise<string | undefined>;
  /** All files of the environment whose path starts with `prefix`, sorted. */
  list(saltenv: string, prefix?: string): Promise<string[]>;
}
