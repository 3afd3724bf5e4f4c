// Python's seeded random numbers (MT19937). State trees derive values such as cron minutes from them, which must stay
// the same after a move from Salt.
import { createHash } from 'node:crypto';

const SIZE = 624;
const SHIFT = 397;

/** Python's `random.seed(seed)`, then `random.randrange(limit)`. */
export function seededBelow(seed: string | number, limit: number): number {
  const next = twister(keyOf(seed));
  const bits = limit.toString(2).length;
  for (;;) {
    const drawn = bits <= 32 ? next() >>> (32 - bits) : next() + (next() >>> (64 - bits)) * 2 ** 32;
    if (drawn < limit) return drawn;
  }
}

/** The seed in 32-bit words, the lowest first. A text counts as the number made of its bytes and their SHA-512. */
function keyOf(seed: string | number): number[] {
  let rest =
    typeof seed === 'number'
      ? BigInt(Math.abs(seed))
      : BigInt(`0x${Buffer.from(seed).toString('hex')}${createHash('sha512').update(seed).digest('hex')}`);
  const words: number[] = [];
  do {
    words.push(Number(rest & 0xffffffffn));
    rest >>= 32n;
  } while (rest > 0n);
  return words;
}

function twister(key: number[]): () => number {
  const state = new Uint32Array(SIZE);
  const at = (index: number): number => state[index % SIZE] ?? 0;
  const spread = (index: number, factor: number): number => Math.imul(at(index - 1) ^ (at(index - 1) >>> 30), factor);

  state[0] = 19650218;
  for (let index = 1; index < SIZE; index++) state[index] = spread(index, 1812433253) + index;
  let place = 1;
  const stir = (factor: number, addend: number): void => {
    state[place] = (at(place) ^ spread(place, factor)) + addend;
    place++;
    if (place === SIZE) {
      state[0] = at(SIZE - 1);
      place = 1;
    }
  };
  for (let step = 0; step < Math.max(SIZE, key.length); step++)
    stir(1664525, (key[step % key.length] ?? 0) + (step % key.length));
  for (let step = 1; step < SIZE; step++) stir(1566083941, -place);
  state[0] = 0x80000000;

  let position = 0;
  return () => {
    const joined = (at(position) & 0x80000000) | (at(position + 1) & 0x7fffffff);
    let word = at(position + SHIFT) ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
    state[position % SIZE] = word;
    position++;
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  };
}
