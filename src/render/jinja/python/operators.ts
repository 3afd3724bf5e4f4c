// Python's arithmetic and comparison operators.
import { BrineError } from '../../../data/errors/errors.ts';
import { compare, equals } from '../../../data/values/compare.ts';
import { float, int, isDict, isInt, isList, isNumeric, tuple, Tuple, type Value } from '../../../data/values/value.ts';
import { checkItemCount, LIMITS } from '../limits/budget.ts';
import { withTimeLimitIfLarge } from '../limits/watchdog.ts';
import { defined, type Item } from '../objects.ts';
import type { Comparison, Operator } from '../syntax/tree.ts';
import {
  asInteger,
  asNumber,
  asString,
  bounded,
  keyIn,
  members,
  repeatText,
  toText,
  typeOf,
  wrongType,
} from './convert.ts';
import { percentFormat } from './percent.ts';

type Whole = number | bigint | boolean;
type Binary<T> = (a: Value, b: Value) => T;

const isWhole = (value: Value): value is Whole => isInt(value) || typeof value === 'boolean';
const isNumber = (value: Value): boolean => isNumeric(value) || typeof value === 'boolean';

function checkBits(bits: number): void {
  if (bits > LIMITS.bits) throw new BrineError(`The integer would be larger than the limit of ${LIMITS.bits} bits`);
}

function unsupported(operator: string, a: Value, b: Value): never {
  const hint = operator === '+' && (typeof a === 'string' || typeof b === 'string') ? ". To join text, use '~'" : '';
  throw new BrineError(`'${operator}' cannot be applied to '${typeOf(a)}' and '${typeOf(b)}'${hint}`);
}

/** Makes an operator that gives an int for two ints. Those are computed as doubles as long as that is exact. */
function arithmetic(
  operator: string,
  onDoubles: (a: number, b: number) => number,
  onBigints: (a: bigint, b: bigint) => bigint,
): Binary<Value> {
  return (a, b) => {
    if (!isNumber(a) || !isNumber(b)) unsupported(operator, a, b);
    const result = onDoubles(asNumber(a), asNumber(b));
    if (!isWhole(a) || !isWhole(b)) return float(result);
    // Adding 0 turns -0 into 0.
    if (typeof a !== 'bigint' && typeof b !== 'bigint' && Number.isSafeInteger(result)) return result + 0;
    const exact = onBigints(BigInt(a), BigInt(b));
    checkBits(exact.toString(16).length * 4);
    return int(exact);
  };
}

function divisor(value: number): number {
  if (value === 0) throw new BrineError('Division by zero');
  return value;
}

function remainder(a: number, b: number): number {
  const rest = a % divisor(b);
  if (rest === 0) return b < 0 ? -0 : 0;
  return rest < 0 === b < 0 ? rest : rest + b;
}

function floorQuotient(a: number, b: number): number {
  const rest = a % divisor(b);
  const quotient = Math.round((a - rest) / b) - (rest !== 0 && rest < 0 !== b < 0 ? 1 : 0);
  // A zero takes the sign of the true quotient.
  return quotient || 0 * (a / b);
}

const bigRemainder = (a: bigint, b: bigint): bigint => ((a % b) + b) % b;
const sum = arithmetic(
  '+',
  (a, b) => a + b,
  (a, b) => a + b,
);
const product = arithmetic(
  '*',
  (a, b) => a * b,
  (a, b) => a * b,
);
const modulo = arithmetic('%', remainder, bigRemainder);

function add(a: Value, b: Value): Value {
  if (typeof a === 'string' && typeof b === 'string') return a + b;
  if (a instanceof Uint8Array && b instanceof Uint8Array) {
    checkItemCount(a.length + b.length);
    return Buffer.concat([a, b]);
  }
  if (!isList(a) || !isList(b) || a instanceof Tuple !== b instanceof Tuple) return sum(a, b);
  checkItemCount(a.length + b.length);
  return a instanceof Tuple ? tuple(a.concat(b)) : a.concat(b);
}

function multiply(a: Value, b: Value): Value {
  const [sequence, count] = isWhole(a) ? [b, a] : [a, b];
  if (typeof sequence === 'string') return repeatText(sequence, asInteger(count));
  if (!isList(sequence)) return product(a, b);
  const length = sequence.length * Math.max(0, asInteger(count));
  checkItemCount(length);
  const repeated = Array.from({ length }, (_, index) => sequence[index % sequence.length] ?? null);
  return sequence instanceof Tuple ? tuple(repeated) : repeated;
}

function power(a: Value, b: Value): Value {
  if (!isNumber(a) || !isNumber(b)) unsupported('**', a, b);
  const base = asNumber(a);
  const exponent = asNumber(b);
  if (isWhole(a) && isWhole(b) && exponent >= 0) {
    checkBits(Math.abs(base) < 2 ? 0 : (BigInt(a).toString(2).length - 1) * exponent);
    return int(BigInt(a) ** BigInt(b));
  }
  const result = (exponent < 0 ? divisor(base) : base) ** exponent;
  if (Number.isFinite(base + exponent) && !Number.isFinite(result))
    throw new BrineError("The result of '**' is too large, or not a real number");
  return float(result);
}

export const OPERATORS: Record<Operator, Binary<Value>> = {
  '+': add,
  '-': arithmetic(
    '-',
    (a, b) => a - b,
    (a, b) => a - b,
  ),
  '*': multiply,
  '/': (a, b) => (isNumber(a) && isNumber(b) ? float(asNumber(a) / divisor(asNumber(b))) : unsupported('/', a, b)),
  '//': arithmetic('//', floorQuotient, (a, b) => (a - bigRemainder(a, b)) / b),
  '%': (a, b) => (typeof a === 'string' ? percentFormat(a, b) : modulo(a, b)),
  '**': power,
  '~': (a, b) => toText(a) + toText(b),
};

export function negate(value: Value): Value {
  return isNumber(value) ? product(value, -1) : wrongType('a number', value);
}

export function same(a: Value, b: Value): boolean {
  if (typeof a !== 'object' || typeof b !== 'object') return equals(defined(a), defined(b));
  return equals(bounded(defined(a)), defined(b));
}

export function order(a: Value, b: Value): number {
  return compare(bounded(defined(a)), defined(b));
}

function contains(container: Item, wanted: Value): boolean {
  if (typeof container === 'string') return container.includes(asString(wanted));
  if (isDict(container)) return container.has(keyIn(container, wanted));
  const candidates = members(container);
  bounded(defined(wanted));
  const search = (): boolean => candidates.some((candidate) => equals(candidate, wanted));
  return isList(wanted) || isDict(wanted) ? withTimeLimitIfLarge('in', [wanted], search) : search();
}

export const COMPARISONS: Record<Comparison, Binary<boolean>> = {
  '==': same,
  '!=': (a, b) => !same(a, b),
  '<': (a, b) => order(a, b) < 0,
  '<=': (a, b) => order(a, b) <= 0,
  '>': (a, b) => order(a, b) > 0,
  '>=': (a, b) => order(a, b) >= 0,
  in: (a, b) => contains(b, a),
  'not in': (a, b) => !contains(b, a),
};
