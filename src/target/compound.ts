// Parses compound targets, such as `web* and not G@os:Debian`.
import { BrineError } from '../data/errors/errors.ts';
import { isOperator } from './nodegroup.ts';
import type { Target } from './target.ts';

type Test = Target['matches'];

const MAX_DEPTH = 100;

/** Joins the words with Python's precedence: `not`, then `and`, then `or`. `a not b` means `a and not b`. */
export function compound(words: readonly string[], compileWord: (word: string) => Target): Target {
  const needs = { grains: false, pillar: false };
  let position = 0;

  function accept(word: string): boolean {
    const found = words[position] === word;
    if (found) position++;
    return found;
  }

  function expected(what: string): BrineError {
    const found = words[position];
    const hint = words.some((word) => /^\(.|.\)$/.test(word)) ? '. Brackets need spaces around them' : '';
    return new BrineError(`expected ${what} ${found === undefined ? 'at the end' : `before '${found}'`}${hint}`);
  }

  function anyOf(depth: number): Test {
    if (depth > MAX_DEPTH) throw new BrineError(`its brackets are more than ${MAX_DEPTH} deep`);
    const tests = [allOf(depth)];
    while (accept('or')) tests.push(allOf(depth));
    return (minion) => tests.some((test) => test(minion));
  }

  function allOf(depth: number): Test {
    const tests = [negation(depth)];
    while (accept('and') || words[position] === 'not') tests.push(negation(depth));
    return (minion) => tests.every((test) => test(minion));
  }

  function negation(depth: number): Test {
    if (!accept('not')) return operand(depth);
    const test = operand(depth);
    return (minion) => !test(minion);
  }

  function operand(depth: number): Test {
    if (accept('(')) {
      const test = anyOf(depth + 1);
      if (!accept(')')) throw expected("'and', 'or' or ')'");
      return test;
    }
    const word = words[position];
    if (word === undefined || isOperator(word)) throw expected('a target');
    position++;
    const target = compileWord(word);
    needs.grains ||= target.needs.grains;
    needs.pillar ||= target.needs.pillar;
    return target.matches;
  }

  const matches = anyOf(0);
  if (position < words.length) throw expected("'and' or 'or'");
  return { matches, needs };
}
