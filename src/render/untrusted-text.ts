// Recognises the texts that a reaction passed to a state run. They came from an event, which a minion may have forged,
// so they must stay data, while the state tree's own text may shape the YAML.
import { isDict, isList, type Value } from '../data/values/value.ts';
import { isHarmless } from './quoting.ts';

/**
 * A template may cut or change an untrusted text before it prints it. The result is still recognised if it shares a
 * fragment of this length with the original, and that fragment holds a character which is special in YAML.
 */
const FRAGMENT_LENGTH = 6;
const SPECIAL = /[^\p{L}\p{N} _./@+-]/gu;

function textsIn(value: Value): string[] {
  if (isDict(value)) return [...value].flatMap(textsIn);
  if (isList(value)) return value.flatMap(textsIn);
  return typeof value === 'string' ? [value] : [];
}

function* fragmentsOf(text: string): Generator<string> {
  for (const { index } of text.matchAll(SPECIAL)) {
    const first = Math.max(0, index - FRAGMENT_LENGTH + 1);
    const last = Math.min(index, text.length - FRAGMENT_LENGTH);
    for (let start = first; start <= last; start++) yield text.slice(start, start + FRAGMENT_LENGTH);
  }
}

export class UntrustedText {
  readonly texts: readonly string[];
  readonly #folded: readonly string[];
  #fragments: Set<string> | undefined;

  constructor(passed: Value) {
    this.texts = textsIn(passed).filter((text) => text !== '' && !isHarmless(text));
    this.#folded = this.texts.map((text) => text.toLowerCase());
  }

  /** Tells whether `text` holds an untrusted text, is part of one, or shares a fragment with one. */
  touches(text: string): boolean {
    const folded = text.toLowerCase();
    if (folded === '' || this.texts.length === 0) return false;
    if (this.#folded.some((own) => folded.includes(own) || own.includes(folded))) return true;
    this.#fragments ??= new Set(this.#folded.flatMap((own) => [...fragmentsOf(own)]));
    for (const fragment of fragmentsOf(folded)) {
      if (this.#fragments.has(fragment)) return true;
    }
    return false;
  }

  /**
   * Tells whether the first `length` characters of `text` occur in an untrusted text. If so, it must not be read as a
   * slot or a keyword.
   */
  leads(text: string, length: number): boolean {
    const head = text.slice(0, length).toLowerCase();
    return this.#folded.some((own) => own.includes(head));
  }
}
