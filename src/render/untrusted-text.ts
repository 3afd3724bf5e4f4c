// Recognises the texts that a reaction passed from its event to a state run. A minion may have forged the event,
// so they must stay data, while the state tree's own text may shape the YAML.
import { createHash } from 'node:crypto';
import { isDict, isList, textsIn, type Value } from '../data/values/value.ts';
import { isHarmless } from './quoting.ts';

/**
 * A template may cut or change an untrusted text before it prints it. The result is still recognised if it shares a
 * fragment of this length with the original, and that fragment holds a character which is special in YAML.
 */
const FRAGMENT_LENGTH = 6;
const SPECIAL = /[^\p{L}\p{N} _./@+-]/gu;

/** Gives the texts under every key `pillar` in a job's arguments. */
function pillarTextsIn(value: Value): string[] {
  if (isList(value)) return value.flatMap(pillarTextsIn);
  if (!isDict(value)) return [];
  return [...value].flatMap(([key, item]) => (key === 'pillar' ? textsIn(item) : pillarTextsIn(item)));
}

const digestOf = (text: string): string => createHash('sha256').update(text).digest('base64url').slice(0, 22);

/**
 * Tells a job which texts of the pillar in its arguments an author wrote. They are named by digests, so that the job
 * does not hold them twice.
 */
export function ownPillarOf(jobArguments: Value, isOwn: (text: string) => boolean): string[] {
  const texts = new Set(pillarTextsIn(jobArguments));
  return [...texts].filter((text) => !isHarmless(text) && isOwn(text)).map(digestOf);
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
  readonly #passed: ReadonlySet<string>;
  /** These texts are known to be an author's, however much they resemble an untrusted one. */
  readonly #own = new Set<string>();
  #fragments: Set<string> | undefined;

  /** `ownPillar` names the passed texts that did not come from the event. */
  constructor(passed: Value, ownPillar: readonly string[] = []) {
    const digests = new Set(ownPillar);
    const texts = textsIn(passed).filter((text) => text !== '' && !isHarmless(text));
    this.texts = texts.filter((text) => !digests.has(digestOf(text)));
    this.#passed = new Set(this.texts);
    this.#folded = this.texts.map((text) => text.toLowerCase());
    this.addOwn(texts);
  }

  /** Notes the texts in a value that an author wrote. One that equals an untrusted text still counts as that. */
  addOwn(value: Value): void {
    if (this.texts.length === 0) return;
    for (const text of textsIn(value)) if (!this.#passed.has(text)) this.#own.add(text);
  }

  isWritten(text: string): boolean {
    return this.#own.has(text);
  }

  /** Tells whether a text is known to be an author's, or else can hold no untrusted text that matters. */
  readonly isOwn = (text: string): boolean => this.#own.has(text) || isHarmless(text) || !this.touches(text);

  /** Tells whether a value holds a text that only resembles an untrusted one, and whose origin is not known. */
  hasDoubtful(value: Value): boolean {
    return this.texts.length > 0 && textsIn(value).some((text) => !this.#passed.has(text) && !this.isOwn(text));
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
    if (this.#own.has(text)) return false;
    const head = text.slice(0, length).toLowerCase();
    return this.#folded.some((own) => own.includes(head));
  }
}
