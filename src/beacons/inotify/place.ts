// Where an event happens. A place names its folder by an object and not by a path, so it follows the folder's renames.
import type { RawPath } from '../../system/fs/raw-path.ts';

/** A watched folder, or a configured path. */
export interface Watched {
  readonly path: RawPath;
  /** This is false once it has been deleted, or moved out of the watched tree. */
  readonly isInPlace: boolean;
}

/** An entry of a watched folder. Without a name, it is the watched thing itself. */
export interface Place {
  readonly watched: Watched;
  readonly name: RawPath;
}

export function pathOf({ watched: { path }, name }: Place): RawPath {
  if (name === '') return path;
  return path === '/' ? `/${name}` : `${path}/${name}`;
}

/** Whether a path is the folder `top`, or lies below it. */
export const isWithin = (target: string, top: string): boolean =>
  target === top || target.startsWith(top === '/' ? top : `${top}/`);
