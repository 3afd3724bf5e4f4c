/** What an environment holds. Each list is sorted. */
export interface Tree {
  /** With the links that lead to files. */
  readonly files: string[];
  /** Empty ones too. */
  readonly folders: string[];
  /** Each symbolic link that stays within its root, with its target as written. */
  readonly links: ReadonlyMap<string, string>;
}

/** Where `salt://` files come from: the roots on this machine, or the master. Paths are relative to the roots. */
export interface FileSource {
  environments(): Promise<string[]>;
  /** A file on this machine with the content of `path`; `undefined` if the environment has no such file. */
  locate(path: string, saltenv: string): Promise<string | undefined>;
  /** All files of the environment whose path starts with `prefix`, sorted. */
  list(saltenv: string, prefix?: string): Promise<string[]>;
  /** The files, folders and links whose path starts with `prefix`. */
  tree(saltenv: string, prefix?: string): Promise<Tree>;
  /** The permission bits that the file has in the roots. A cached copy does not keep them. */
  mode(path: string, saltenv: string): Promise<number | undefined>;
}
