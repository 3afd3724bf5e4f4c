// Python's generator of random numbers.
import { createHash } from 'node:crypto';

const SIZE = 624;

/** The Mersenne Twister as Python seeds it from text, so that a seeded shuffle gives the order that it has in Salt. */
export class MersenneTwister {
  readonly #state = new Uint32Array(SIZE);
  #next = 0;

  constructor(seed: string) {
    const bytes = Buffer.concat([Buffer.from(seed), createHash('sha512').update(seed).digest()]);
    const key: number[] = [];
    let rest = BigInt(`0x${bytes.toString('hex')}`);
    while (rest > 0n) {
      key.push(Number(rest & 0xffffffffn));
      rest >>= 32n;
    }
    const state = this.#state;
    const spread = (index: number, factor: number): number =>
      Math.imul(this.#at(index - 1) ^ (this.#at(index - 1) >>> 30), factor);
    state[0] = 19650218;
    for (let index = 1; index < SIZE; index++) state[index] = spread(index, 1812433253) + index;
    let index = 1;
    const stir = (factor: number, added: number): void => {
      state[index] = (this.#at(index) ^ spread(index, factor)) + added;
      index++;
      if (index === SIZE) {
        state[0] = this.#at(SIZE - 1);
        index = 1;
      }
    };
    for (let round = 0; round < Math.max(SIZE, key.length); round++)
      stir(1664525, (key[round % key.length] ?? 0) + (round % key.length));
    for (let round = 1; round < SIZE; round++) stir(1566083941, -index);
    state[0] = 0x80000000;
  }

  #at(index: number): number {
    return this.#state[index % SIZE] ?? 0;
  }

  #word(): number {
    const index = this.#next % SIZE;
    this.#next++;
    const joined = (this.#at(index) & 0x80000000) | (this.#at(index + 1) & 0x7fffffff);
    let word = this.#at(index + 397) ^ (joined >>> 1) ^ (joined & 1 ? 0x9908b0df : 0);
    this.#state[index] = word;
    word ^= word >>> 11;
    word ^= (word << 7) & 0x9d2c5680;
    word ^= (word << 15) & 0xefc60000;
    return (word ^ (word >>> 18)) >>> 0;
  }

  /** Draws a whole number from 0 up to, but not including, `limit`. */
  below(limit: number): number {
    for (;;) {
      const drawn = this.#word() >>> Math.clz32(limit);
      if (drawn < limit) return drawn;
    }
  }
}
