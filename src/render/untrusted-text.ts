// The texts that a reaction passed to a state run. They came from an event, and the tree's own did not.
import { isDict, isList, type Value } from '../data/values/value.ts';
import { isHarmless } from './quoting.ts';

/** A text that a template has changed is known by a stretch of this length around a character that YAML minds. */
const STRETCH = 6;
const SPECIAL = /[^\p{L}\p{N} _./@+-]/gu;

function textsIn(value: Value): string[] {
  if (isDict(value)) return [...value].flatMap(textsIn);
  return isList(value) ? value.flatMap(textsIn) : typeof value === 'string' ? [value] : [];
}

function* stretchesOf(text: string): Generator<string> {
  for (const { index } of text.matchAll(SPECIAL))
    for (let start = Math.max(0, index - STRETCH + 1); start <= Math.min(index, text.length - STRETCH); start++)
      yield text.slice(start, start + STRETCH);
}

export class UntrustedText {
  readonly texts: readonly string[];
  readonly #folded: readonly string[];
  #stretches: Set<string> | undefined;

  constructor(passed: Value) {
    this.texts = textsIn(passed).filter((text) => text !== '' && !isHarmless(text));
    this.#folded = this.texts.map((text) => text.toLowerCase());
  }

  /** Whether the text holds one of them, is part of one, or looks made from one. */
  touches(text: string): boolean {
    const folded = text.toLowerCase();
    if (folded === '' || this.texts.length === 0) return false;
    if (this.#folded.some((own) => folded.includes(own) || own.includes(folded))) return true;
    this.#stretches ??= new Set(this.#folded.flatMap((own) => [...stretchesOf(own)]));
    for (const stretch of stretchesOf(folded)) if (this.#stretches.has(stretch)) return true;
    return false;
  }

  /** Whether the text owes its first `length` characters to one of them, and so must not be read as a slot or a keyword. */
  leads(text: string, length: number): boolean {
    const head = text.slice(0, length).toLowerCase();
    return this.#folded.some((own) => own.includes(head));
  }
}
