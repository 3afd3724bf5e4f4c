export interface Member {
  /** As the archive has it. That of a folder ends in a slash. */
  readonly name: string;
  readonly type: 'file' | 'directory' | 'symlink' | 'link' | 'special';
  /** Absent in a zip file that was not made on Unix. */
  readonly mode?: number;
  readonly mtime: Date;
  /** Where a symbolic or hard link leads. */
  readonly target: string;
  readonly owner?: { readonly uid: number; readonly gid: number; readonly user: string; readonly group: string };
  /** To be read, if at all, before the next member is asked for. */
  content(): AsyncIterable<Uint8Array>;
}

/** A name without its first `count` parts, as tar's --strip-components has it; empty if nothing is left. */
export function stripName(name: string, count: number): string {
  return count === 0 ? name : name.replace(/^\/+/, '').split(/\/+/).slice(count).join('/');
}
