// Finds the globs that a tag may fit without trying each: a glob is filed under a segment that every match must have.
import { hasWildcards } from '../../data/patterns/glob.ts';

/**
 * Gives a glob's segments that have no wildcards. A set such as `[a/b]` may hold slashes, so none after a `[` counts.
 */
const literalSegments = (glob: string): string[] =>
  glob
    .replace(/\[.*/s, '*')
    .split('/')
    .filter((segment) => !hasWildcards(segment));

export class TagIndex {
  /** This holds each glob's position in the list, under the rarest of its segments. */
  readonly #bySegment = new Map<string, number[]>();
  readonly #always: number[] = [];

  constructor(globs: readonly string[]) {
    const segments = globs.map(literalSegments);
    const uses = new Map<string, number>();
    for (const segment of segments.flat()) uses.set(segment, (uses.get(segment) ?? 0) + 1);
    for (const [position, own] of segments.entries()) {
      const [rarest] = own.sort((a, b) => (uses.get(a) ?? 0) - (uses.get(b) ?? 0));
      if (rarest === undefined) {
        this.#always.push(position);
        continue;
      }
      const filed = this.#bySegment.get(rarest) ?? [];
      filed.push(position);
      this.#bySegment.set(rarest, filed);
    }
  }

  /** Gives, in order, the positions of all globs that fit the tag, and of some that do not. */
  candidates(tag: string): readonly number[] {
    let found = this.#always;
    for (const segment of tag.split('/')) {
      const filed = this.#bySegment.get(segment);
      if (filed) found = found.length === 0 ? filed : [...new Set([...found, ...filed])].sort((a, b) => a - b);
    }
    return found;
  }
}
