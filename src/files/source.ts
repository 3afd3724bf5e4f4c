// The files that states and templates name, whether they come from the roots, the master or the web. Every source is
// turned into a file on this machine before it is read, and no path from outside can lead out of its root.

/** What an environment holds. Each list is sorted. */
export interface Tree {
  /** The files, including the links that lead to files. */
  readonly files: string[];
  /** The folders, including empty ones. */
  readonly folders: string[];
  /** Each symbolic link that stays within its root, with its target as written. */
  readonly links: ReadonlyMap<string, string>;
}

/** Where `salt://` files come from: the roots on this machine, or the master. Paths are relative to the roots. */
export interface FileSource {
  environments(): Promise<string[]>;
  /** Gives a file on this machine with the content of `path`, or `undefined` if the environment has no such file. */
  locate(path: string, saltenv: string): Promise<string | undefined>;
  /** Gives all files of the environment whose path starts with `prefix`, sorted. */
  list(saltenv: string, prefix?: string): Promise<string[]>;
  /** Gives the files, folders and links whose path starts with `prefix`. */
  tree(saltenv: string, prefix?: string): Promise<Tree>;
  /** Gives the permission bits that the file has in the roots. A cached copy does not keep them. */
  mode(path: string, saltenv: string): Promise<number | undefined>;
}
