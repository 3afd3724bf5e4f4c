// One member of an archive, in the form that the readers of tar and zip files share.

export interface Member {
  /** The name as the archive has it. A folder's name ends in a slash. */
  readonly name: string;
  readonly type: 'file' | 'directory' | 'symlink' | 'link' | 'special';
  /** The permission bits. A zip file that was not made on Unix has none. */
  readonly mode?: number;
  readonly mtime: Date;
  /** Where a symbolic or hard link leads. */
  readonly target: string;
  readonly owner?: { readonly uid: number; readonly gid: number; readonly user: string; readonly group: string };
  /** Gives the content, which can be read only until the next member is asked for. */
  content(): AsyncIterable<Uint8Array>;
}

/**
 * Drops the first `count` parts of a name, as tar's --strip-components does. The result is empty if nothing is left.
 */
export function stripName(name: string, count: number): string {
  return count === 0 ? name : name.replace(/^\/+/, '').split(/\/+/).slice(count).join('/');
}
