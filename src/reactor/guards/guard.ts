// Reads a reaction's `guard`, as users write it.
import { ArgumentError } from '../../data/errors/errors.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import {
  check,
  type Checked,
  checkFields,
  either,
  integer,
  listOf,
  mapping,
  optional,
  refine,
  text,
  type Type,
} from '../../data/schema/types.ts';
import { duration, parseDuration } from '../../data/time/duration.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict, Value } from '../../data/values/value.ts';

export interface Rate {
  readonly count: number;
  readonly withinMs: number;
}

/** A rate's count is limited, because the time of each counted event is stored. */
const MAX_COUNT = 10_000;

const rate: Type<Rate> = {
  expects: `a count from 1 to ${MAX_COUNT} and a duration, such as '3 in 5m'`,
  convert(value) {
    const [, amount, window = ''] = /^(\d+)\s+in\s+(.+)$/.exec(str(value).trim()) ?? [];
    const count = Number(amount);
    const withinMs = parseDuration(window);
    return count >= 1 && count <= MAX_COUNT && withinMs ? { count, withinMs } : undefined;
  },
};

const GUARD = {
  max_age: optional(duration),
  threshold: optional(rate),
  debounce: optional(duration),
  throttle: optional(duration),
  breaker: optional(rate),
  concurrency: optional(refine(integer, 'a whole number, 1 or more', (limit) => limit >= 1)),
  key: optional(text),
};

export type Guard = Checked<typeof GUARD> & { readonly written: Dict };

/** A misspelt guard is an error: the reaction would otherwise run unguarded. */
export function readGuard(value: Value | undefined): Guard | null {
  const given = check(optional(either(mapping, listOf(mapping))), value, 'guard');
  if (given === null) return null;
  const written: Dict = new Map([given].flat().flatMap((part) => [...part]));
  const unknown = [...written.keys()].map(str).find((name) => !Object.hasOwn(GUARD, name));
  if (unknown !== undefined)
    throw new ArgumentError(`there is no guard '${unknown}'.${didYouMean(unknown, Object.keys(GUARD))}`);
  return { ...checkFields(GUARD, written), written };
}
