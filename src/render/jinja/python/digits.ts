// Writes and rounds floats with exactly the digits that Python gives.
import { BrineError } from '../../../data/errors/errors.ts';
import { floatRepr } from '../../../data/values/repr.ts';

/** This many digits are enough to write any double exactly. */
const MAX_PRECISION = 1100;

/**
 * Gives `size` times ten to the `places`, rounded to an integer. Python rounds a tie to even, where `toFixed` rounds it
 * up.
 */
function scaled(size: number, places: number): bigint {
  let whole = size;
  let denominator = 1n;
  while (!Number.isInteger(whole)) {
    whole *= 2;
    denominator *= 2n;
  }
  const scale = 10n ** BigInt(Math.abs(places));
  return places < 0
    ? divideToEven(BigInt(whole), denominator * scale)
    : divideToEven(BigInt(whole) * scale, denominator);
}

export function divideToEven(numerator: bigint, denominator: bigint): bigint {
  if (numerator < 0n) return -divideToEven(-numerator, denominator);
  const quotient = numerator / denominator;
  const twiceRest = (numerator % denominator) * 2n;
  return twiceRest > denominator || (twiceRest === denominator && quotient % 2n === 1n) ? quotient + 1n : quotient;
}

export function roundToEven(value: number, places: number): number {
  if (!Number.isFinite(value) || value === 0 || places > MAX_PRECISION) return value;
  const kept = Math.max(places, -MAX_PRECISION);
  return Math.sign(value) * Number(`${scaled(Math.abs(value), kept)}e${-kept}`);
}

function fixed(size: number, places: number): string {
  const digits = String(scaled(size, places)).padStart(places + 1, '0');
  return places > 0 ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits;
}

function scientific(size: number, places: number): { mantissa: string; exponent: number; suffix: string } {
  let exponent = Number(size.toExponential(30).split('e')[1]);
  if (String(scaled(size, places - exponent)).length > places + 1) exponent++;
  const digits = String(scaled(size, places - exponent)).padStart(places + 1, '0');
  const suffix = `e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
  return { mantissa: places > 0 ? `${digits[0]}.${digits.slice(1)}` : digits, exponent, suffix };
}

/**
 * Writes a float without its sign, in one of Python's presentation types: `e`, `f`, `g`, their capitals, `%` or none.
 */
export function floatDigits(size: number, type: string, precision: number | undefined, alternate: boolean): string {
  if (type !== type.toLowerCase()) return floatDigits(size, type.toLowerCase(), precision, alternate).toUpperCase();
  if (type === '%') return `${floatDigits(size * 100, 'f', precision, alternate)}%`;
  if (!Number.isFinite(size) || (type === '' && precision === undefined)) return floatRepr(size);
  const places = precision ?? 6;
  if (places > MAX_PRECISION) throw new BrineError(`The precision is above the limit of ${MAX_PRECISION} digits`);
  if (type === 'f') return fixed(size, places);
  const significant = type === 'e' ? places + 1 : Math.max(1, places);
  const { mantissa, exponent, suffix } = scientific(size, significant - 1);
  if (type === 'e') return mantissa + suffix;
  const trim = (text: string): string => (alternate || !text.includes('.') ? text : text.replace(/\.?0*$/, ''));
  if (exponent < -4 || exponent >= (type === '' ? significant - 1 : significant)) return trim(mantissa) + suffix;
  const text = trim(fixed(size, significant - 1 - exponent));
  return type === '' && !text.includes('.') ? `${text}.0` : text;
}
