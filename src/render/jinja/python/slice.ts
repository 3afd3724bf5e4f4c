// Python's slices of strings, bytes and lists, as in `text[1:-1]`.
import { BrineError } from '../../../data/errors/errors.ts';
import { isList, tuple, Tuple, type Value } from '../../../data/values/value.ts';
import { asInteger, codePoints, wrongType } from './convert.ts';

export function getSlice(target: Value, [start = null, stop = null, stride = null]: Value[]): Value {
  const isSequence = typeof target === 'string' || isList(target) || target instanceof Uint8Array;
  if (!isSequence) return wrongType('a list or a string to slice', target);
  const source = typeof target === 'string' ? codePoints(target) : target;
  const step = stride === null ? 1 : asInteger(stride);
  if (step === 0) throw new BrineError('The step of a slice cannot be zero');
  const [lowest, highest] = step > 0 ? [0, source.length] : [-1, source.length - 1];
  function clamp(bound: Value, fallback: number): number {
    if (bound === null) return fallback;
    const index = asInteger(bound);
    return Math.min(highest, Math.max(lowest, index < 0 ? index + source.length : index));
  }
  const from = clamp(start, step > 0 ? lowest : highest);
  const to = clamp(stop, step > 0 ? highest : lowest);
  if (typeof source === 'string' && step === 1) return source.slice(from, to);
  const length = Math.max(0, Math.ceil((to - from) / step));
  const picked = Array.from({ length }, (_, index) => source[from + index * step] ?? null);
  if (typeof target === 'string') return (picked as string[]).join('');
  if (target instanceof Uint8Array) return Uint8Array.from(picked, asInteger);
  return target instanceof Tuple ? tuple(picked) : picked;
}
