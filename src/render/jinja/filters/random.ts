// The filters that give random values. With a seed, they give the same values as in Salt.
import { randomBytes, randomInt } from 'node:crypto';
import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { checkTextSize } from '../limits/budget.ts';
import { asInteger, asString, lengthOf, members, truth } from '../python/convert.ts';
import { MersenneTwister } from '../python/twister.ts';
import { asBytes, hasher } from './hashes.ts';

/** Draws as Python's `random.sample` does, which has one way for a small population and one for a large. */
function sample(value: Value, size: Value, seed: Value = null): Value[] {
  const pool = members(value).slice();
  const count = asInteger(size);
  if (count < 0 || count > pool.length) throw new BrineError(`Cannot take a sample of ${count} from ${pool.length}`);
  const twister = seed === null ? undefined : new MersenneTwister(hasher('sha512').update(asBytes(seed)).digest('hex'));
  const below = (limit: number): number => twister?.below(limit) ?? randomInt(limit);
  const largestSmallPool = 21 + (count > 5 ? 4 ** Math.ceil(Math.log(count * 3) / Math.log(4)) : 0);
  if (pool.length > largestSmallPool) {
    const chosen = new Set<number>();
    while (chosen.size < count) chosen.add(below(pool.length));
    return Array.from(chosen, (index) => pool[index] ?? null);
  }
  return Array.from({ length: count }, () => {
    const index = below(pool.length);
    const drawn = pool[index] ?? null;
    pool[index] = pool.at(-1) ?? null;
    pool.pop();
    return drawn;
  });
}

const randomHash: Filter = takes('hash_type?', (size, kind = null) => {
  const number = BigInt(`0x${randomBytes(32).toString('hex')}`) % BigInt(Math.max(0, asInteger(size)) + 1);
  return hasher(truth(kind) ? kind : 'md5')
    .update(String(number))
    .digest('hex');
});

export const RANDOM_FILTERS: Record<string, Filter> = {
  random_sample: takes('size seed?', sample),
  random_shuffle: takes('seed?', (value, seed = null) => sample(value, lengthOf(value), seed)),
  random_hash: randomHash,
  rand_str: randomHash,
  random_str: takes('', (size) => {
    const length = Math.max(0, asInteger(size));
    checkTextSize(length);
    return randomBytes(length).toString('base64').slice(0, length);
  }),
  gen_mac: takes('', (prefix) => asString(prefix) + randomBytes(3).toString('hex').toUpperCase().replace(/../g, ':$&')),
};
