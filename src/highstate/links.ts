// Finds the states that a requisite names.
import { globMatcher, hasWildcards } from '../data/patterns/glob.ts';
import { str } from '../data/values/repr.ts';
import { isList } from '../data/values/value.ts';
import { referencesOf, REQUISITE_KINDS, type RequisiteKind, type RequisiteReference } from './requisites.ts';
import type { Chunk } from './state.ts';

export interface Links {
  /** The states that each kind of requisite names. */
  readonly requisites: ReadonlyMap<RequisiteKind, readonly Chunk[]>;
  /** The references that name no state, as the user wrote them. */
  readonly dangling: readonly string[];
}

export class Linker {
  readonly #chunks: readonly Chunk[];
  readonly #byWord = new Map<string, Chunk[]>();

  constructor(chunks: readonly Chunk[]) {
    this.#chunks = chunks;
    for (const chunk of chunks) {
      for (const word of new Set([chunk.id, str(chunk.name)])) {
        const known = this.#byWord.get(word);
        if (known) known.push(chunk);
        else this.#byWord.set(word, [chunk]);
      }
    }
  }

  find({ kind, target }: RequisiteReference): Chunk[] {
    const fits = globMatcher(target);
    if (kind === 'sls')
      return this.#chunks.filter(({ sls, low }) => {
        const includers = low.get('__sls_included_from__');
        return fits(sls) || (isList(includers) && includers.includes(target));
      });
    // A name such as `test [ -e x ]` does not match itself as a glob, so it is also compared literally.
    const named = hasWildcards(target)
      ? this.#chunks.filter(({ id, name }) => [id, str(name)].some((word) => word === target || fits(word)))
      : (this.#byWord.get(target) ?? []);
    return named.filter(({ module }) => kind === 'id' || module === kind);
  }

  linksOf({ low }: Chunk): Links {
    const requisites = new Map<RequisiteKind, Chunk[]>();
    const dangling: string[] = [];
    for (const kind of REQUISITE_KINDS) {
      if (!low.has(kind)) continue;
      const found = referencesOf(low.get(kind)).flatMap((reference) => {
        const chunks = this.find(reference);
        if (chunks.length === 0) dangling.push(`${kind}: ${reference.kind}: ${reference.target}`);
        return chunks;
      });
      if (found.length > 0) requisites.set(kind, found);
    }
    return { requisites, dangling };
  }
}
