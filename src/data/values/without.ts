// Takes keys out of a mapping, for code that handles some keys itself and passes on the rest.
import { str } from './repr.ts';
import type { Dict } from './value.ts';

/** Gives a shallow copy of `mapping` that lacks `keys`. A key that is not text is compared as Python would print it. */
export function without(mapping: Dict, keys: readonly string[]): Dict {
  return new Map([...mapping].filter(([key]) => !keys.includes(str(key))));
}
