// Subjects with known faults, which the fuzzer must find.
import { BrineError } from '../../src/data/errors/errors.ts';

export function refuses(): never {
  throw new BrineError('no');
}

export function crashesOnSeven(input: number): void {
  if (input === 7) throw new BrineError('dressed up', { cause: new TypeError('seven') });
}

export function spins(): void {
  for (;;);
}

export function hoards(): void {
  const kept: number[][] = [];
  for (;;) kept.push(new Array(100_000).fill(1));
}
