// Knows which strings of a running template its author wrote. Those are printed as they are, and all others become
// placeholders.
//
// Trust is marked, and distrust is not. A string of the author's travels as a `Safe`, and any code that does not know
// of origins turns it into a plain string, which counts as untrusted. A gap in the tracking can therefore keep the
// author's text from being YAML, but cannot let an event's text be YAML. Numbers, booleans and None have no origin,
// because they print as harmless words.
import { deepCopy, type Dict, isDict, isList, isNumeric, type Value } from '../../../data/values/value.ts';
import { type Item, Markup, NOTHING, Safe } from '../objects.ts';
import { keepOrder } from '../python/ordered.ts';
import type { Placeholders } from './placeholders.ts';

type Container = Value[] | Dict;

/**
 * Lists and dicts hold plain strings, so their origins are kept beside them. Each string maps to its `Safe` form, or to
 * itself if it is untrusted.
 */
type Marks = Map<string, Safe | string>;

export const isContainer = (item: unknown): item is Container => isList(item) || isDict(item);

/** The result of `safe` is printed as it is, but its text may be anyone's. */
export const isOwnText = (item: Item | undefined): item is Safe =>
  item instanceof Safe && !(item instanceof Markup) && item.text === item.printed;

const contentsOf = (container: Container): Value[] =>
  isDict(container) ? [...container.keys(), ...container.values()] : container;

/** If equal strings have different origins, all of them count as untrusted. */
function addMark(marks: Marks, item: Item): void {
  if (typeof item === 'string') marks.set(item, item);
  if (!(item instanceof Safe)) return;
  const known = marks.get(item.text) ?? item;
  const agrees = known instanceof Safe && known.printed === item.printed && isOwnText(known) === isOwnText(item);
  marks.set(item.text, agrees ? known : item.text);
}

/**
 * Says which of the data that a template is given are the author's. In a reactor file that is all but the variables
 * which hold the event. In a state run an event's text may be anywhere in the pillar, so each string is asked about.
 */
export type Authorship = { readonly eventVariables: readonly string[] } | { readonly isOwn: (text: string) => boolean };

export class Origins {
  readonly placeholders: Placeholders;
  readonly #authorship: Authorship;
  readonly #marks = new WeakMap<Container, Marks>();
  readonly #variables = new Map<string, Item>();
  /** The execution functions that have been given untrusted text, which they may have stored where another finds it. */
  readonly givenUntrusted = new Set<string>();

  constructor(placeholders: Placeholders, authorship: Authorship) {
    this.placeholders = placeholders;
    this.#authorship = authorship;
  }

  /** Jinja's `print` hook. */
  readonly print = (value: Value, text: string): string =>
    this.isOwn(value) ? this.placeholders.printTrusted(value, text) : this.placeholders.print(value, text);

  /** Gives one of the variables that the template starts with. */
  variable(name: string, item: Item | undefined): Item | undefined {
    const isEvent = 'eventVariables' in this.#authorship && this.#authorship.eventVariables.includes(name);
    if (item === undefined || isEvent) return item;
    const own = this.#variables.get(name) ?? this.trustShared(item);
    if (name === 'pillar' && isDict(own)) keepOrder(own);
    this.#variables.set(name, own);
    return own;
  }

  /** Gives a value that was taken out of `container`, with the origin that it has there. */
  member(container: Item, found: Item): Item {
    if (typeof found !== 'string') return found;
    if (isOwnText(container)) return new Safe(found);
    return (isContainer(container) ? this.#marks.get(container)?.get(found) : undefined) ?? found;
  }

  /** Tells whether an item holds nothing but the author's text, at any depth. */
  isOwn(item: Item): boolean {
    if (isContainer(item) && !this.#marks.has(item)) return false;
    for (const leaf of this.leaves([item])) {
      const hasNoText = isNumeric(leaf) || typeof leaf === 'boolean' || leaf === null || leaf === NOTHING;
      if (!hasNoText && !isOwnText(leaf)) return false;
    }
    return true;
  }

  /** Tells whether an item is, or may hold, text of the author's. It does not look into lists and dicts. */
  isMarked(item: Item): boolean {
    return item instanceof Safe || (isContainer(item) && this.#marks.has(item));
  }

  /** Marks a value that was made from the author's text alone. A list or dict that has marks keeps them. */
  trust(item: Item, isOwn: (text: string) => boolean = () => true): Item {
    const marked = (text: string): Safe | string => (isOwn(text) ? new Safe(text) : text);
    if (typeof item === 'string') return marked(item);
    const containers = isContainer(item) ? [item] : [];
    for (const container of containers) {
      if (this.#marks.has(container)) continue;
      const marks: Marks = new Map();
      this.#marks.set(container, marks);
      for (const value of contentsOf(container)) {
        if (typeof value === 'string') marks.set(value, marked(value));
        else if (isContainer(value)) containers.push(value);
      }
    }
    return item;
  }

  /** Marks data that templates share. A reactor file gets a copy, so that others never trust what it puts into it. */
  trustShared(item: Item): Item {
    if ('isOwn' in this.#authorship) return this.trust(item, this.#authorship.isOwn);
    return this.trust(isContainer(item) ? deepCopy(item) : item);
  }

  /** Records the origins of the items that a new list or dict was made from, and gives it back. */
  collect<T extends Container>(container: T, items: Iterable<Item>): T {
    const marks: Marks = new Map();
    for (const item of items) addMark(marks, item);
    this.#marks.set(container, marks);
    return container;
  }

  /** Records the origins of items that are about to be put into a list or dict. */
  add(container: Container, items: Iterable<Item>): void {
    if (!this.#marks.has(container)) this.collect(container, contentsOf(container));
    const marks = this.#marks.get(container) as Marks;
    for (const item of items) addMark(marks, item);
  }

  /**
   * Notes the origins within the operands of an operation that moves strings about without changing them. The function
   * that it gives marks the result's new lists and dicts, or all of them if the operation `mutates` its operand.
   */
  inheritance(operands: readonly Item[], mutates = false): (result: Item) => Item {
    const pool: Marks = new Map();
    const existing = new Set<Container>();
    for (const leaf of this.leaves(operands, existing)) addMark(pool, leaf);
    const withOrigin = (value: Item): Item => (typeof value === 'string' ? (pool.get(value) ?? value) : value);
    return (result) => {
      const containers = new Set(isContainer(result) ? [result] : []);
      for (const container of containers) {
        if (existing.has(container) && !mutates) continue;
        const contents = contentsOf(container);
        this.collect(container, contents.map(withOrigin));
        for (const inner of contents.filter(isContainer)) containers.add(inner);
      }
      return withOrigin(result);
    };
  }

  /** Gives all that the items hold, apart from lists and dicts, with its origin. Those are added to `visited`. */
  *leaves(items: readonly Item[], visited = new Set<Container>()): Generator<Item> {
    for (const item of items) {
      if (isContainer(item)) visited.add(item);
      else yield item;
    }
    for (const container of visited) {
      for (const value of contentsOf(container)) {
        if (isContainer(value)) visited.add(value);
        else yield this.member(container, value);
      }
    }
  }
}
