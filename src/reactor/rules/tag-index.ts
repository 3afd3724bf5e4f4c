// Finds the globs that a tag may fit without trying each: a glob is filed under a segment that every match must have.
import { hasWildcards } from '../../data/patterns/glob.ts';

/** The segments that stand whole between a glob's slashes. A set such as `[a/b]` may hold slashes, so none counts from there. */
const literalSegments = (glob: string): string[] =>
  glob
    .replace(/\[.*/s, '*')
    .split('/')
    .filter((segment) => !hasWildcards(segment));

export class TagIndex {
  /** The places of the globs, by the rarest of their segments. */
  readonly #bySegment = new Map<string, number[]>();
  readonly #always: number[] = [];

  constructor(globs: readonly string[]) {
    const segments = globs.map(literalSegments);
    const uses = new Map<string, number>();
    for (const segment of segments.flat()) uses.set(segment, (uses.get(segment) ?? 0) + 1);
    for (const [place, own] of segments.entries()) {
      const [rarest] = own.sort((a, b) => (uses.get(a) ?? 0) - (uses.get(b) ?? 0));
      if (rarest === undefined) this.#always.push(place);
      else if (!this.#bySegment.get(rarest)?.push(place)) this.#bySegment.set(rarest, [place]);
    }
  }

  /** In order, the places of all globs that fit the tag, and of some that do not. */
  candidates(tag: string): readonly number[] {
    let found = this.#always;
    for (const segment of tag.split('/')) {
      const places = this.#bySegment.get(segment);
      if (places) found = found.length === 0 ? places : [...new Set([...found, ...places])].sort((a, b) => a - b);
    }
    return found;
  }
}
