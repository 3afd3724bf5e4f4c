// The tests that follow `is`, such as `defined` and `mapping`.
import { isDict, isFloat, isInt, isList, isNumeric, type Value } from '../../data/values/value.ts';
import { table, takes, type Test } from './builtin.ts';
import { CallableObject } from './callable.ts';
import { matchGroups } from './filters/regex.ts';
import { defined, type Item, Undefined } from './objects.ts';
import { asString, toText } from './python/convert.ts';
import { COMPARISONS, OPERATORS, same } from './python/operators.ts';
import { isLower, isUpper } from './python/strings.ts';
import { isPlainList } from './python/views.ts';
import type { Comparison } from './syntax/tree.ts';

const is = (holds: (value: Item) => boolean): Test => takes('', holds);
const leaves = (value: Value, divisor: Value, rest: number): boolean => same(OPERATORS['%'](value, divisor), rest);
const isSequence = (value: Item): boolean =>
  typeof value === 'string' || isList(value) || isDict(value) || value instanceof Uint8Array;

function comparing(operator: Comparison, ...names: string[]): Record<string, Test> {
  const test = takes('other', COMPARISONS[operator]);
  return Object.fromEntries([operator, ...names].map((name) => [name, test]));
}

export const TESTS = table<Test>(
  {
    defined: is((value) => !(value instanceof Undefined)),
    undefined: is((value) => value instanceof Undefined),
    none: is((value) => value === null),
    true: is((value) => value === true),
    false: is((value) => value === false),
    boolean: is((value) => typeof value === 'boolean'),
    integer: is(isInt),
    float: is(isFloat),
    number: is((value) => isNumeric(value) || typeof value === 'boolean'),
    string: is((value) => typeof value === 'string'),
    mapping: is(isDict),
    sequence: is(isSequence),
    iterable: is((value) => isSequence(defined(value))),
    callable: is((value) => value instanceof CallableObject),
    list: takes('', isPlainList),
    // A test is given plain text, so `applyTest` looks for the mark and passes the answer as the value.
    escaped: is((marked) => marked === true),
    match: takes('rgx ignorecase? multiline?', (text, ...args) => matchGroups(text, ...args) !== null),
    lower: is((value) => isLower(toText(value))),
    upper: is((value) => isUpper(toText(value))),
    odd: takes('', (value) => leaves(value, 2, 1)),
    even: takes('', (value) => leaves(value, 2, 0)),
    divisibleby: takes('num', (value, divisor) => leaves(value, divisor, 0)),
    sameas: takes('other', (value, other) => value === other),
    filter: (name, _given, { render }) => render.filters.has(asString(name)),
    test: (name, _given, { render }) => render.tests.has(asString(name)),
  },
  comparing('==', 'eq', 'equalto'),
  comparing('!=', 'ne'),
  comparing('<', 'lt', 'lessthan'),
  comparing('<=', 'le'),
  comparing('>', 'gt', 'greaterthan'),
  comparing('>=', 'ge'),
  comparing('in'),
);
