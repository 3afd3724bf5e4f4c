// One folder of a watched tree. It knows its place by its parent, so a rename moves all that lies below it.
import type { RawPath } from '../../../system/fs/raw-path.ts';
import type { Entry } from '../inference.ts';
import { isWithin, pathOf, type Watched } from '../place.ts';
import type { Watch } from '../sources/source.ts';

export class Folder implements Watched {
  /** Every name in the folder. A rescan compares these with what it finds. */
  readonly entries = new Map<RawPath, Entry>();
  /** The subfolders that are watched too. */
  readonly children = new Map<RawPath, Folder>();
  watch: Watch | undefined;
  /** This stays false until the folder has been listed, after which `entries` is complete. */
  isListed = false;
  #parent: Folder | undefined;
  #name: RawPath;

  /** The top folder has no parent, and its whole path as its name. */
  constructor(parent: Folder | undefined, name: RawPath) {
    this.#parent = parent;
    this.#name = name;
    parent?.children.set(name, this);
  }

  get path(): RawPath {
    return this.#parent ? pathOf({ watched: this.#parent, name: this.#name }) : this.#name;
  }

  /** Whether the folder is still at its path. One that was deleted or moved away lives on until its last event. */
  get isInPlace(): boolean {
    return !this.#parent || (this.#parent.children.get(this.#name) === this && this.#parent.isInPlace);
  }

  moveTo(parent: Folder, name: RawPath): void {
    this.#parent = parent;
    this.#name = name;
    parent.children.set(name, this);
  }

  /** Gives this folder and all below it, each before its own subfolders. */
  *withDescendants(): Generator<Folder> {
    yield this;
    for (const child of this.children.values()) yield* child.withDescendants();
  }

  /** Gives the watched folder at a path, if that is this folder or lies below it. */
  find(target: RawPath): Folder | undefined {
    const own = this.path;
    if (!isWithin(target, own)) return undefined;
    const names = target.slice(own.length).split('/').filter(Boolean);
    return names.reduce<Folder | undefined>((folder, name) => folder?.children.get(name), this);
  }
}
