// Decides which minions a target selects, for each of Salt's target types. A target is compiled once, and a malformed
// one is an error before any minion is tried.
import { BrineError } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import { globMatcher, hasWildcards, type Matcher } from '../data/patterns/glob.ts';
import { regexMatcher } from '../data/patterns/regex.ts';
import { oneOrMany, text } from '../data/schema/types.ts';
import { runTimeLimited } from '../data/time/watchdog.ts';
import { repr } from '../data/values/repr.ts';
import { type Dict, typeName, type Value } from '../data/values/value.ts';
import { compound } from './compound.ts';
import { type Comparison, nestedMatcher } from './nested.ts';
import { expandNodegroups, wordsOf } from './nodegroup.ts';
import { subnetMatcher } from './subnet.ts';
import type { Target } from './target.ts';

export type { Candidate, Target } from './target.ts';

export interface TargetOptions {
  readonly nodegroups: Dict;
  /** What separates the keys of a grain or pillar target. A word of a compound target names its own, as in `G|@a|b`. */
  readonly delimiter?: string;
}

const SHOWN_CHARACTERS = 200;

type Compiler = (target: Value, options: TargetOptions) => Target;

const COMPILERS = {
  glob,
  pcre: (target) => byId(regexMatcher(textOf(target))),
  list,
  grain: nested('grains', 'glob'),
  grain_pcre: nested('grains', 'regex'),
  pillar: nested('pillar', 'glob'),
  pillar_pcre: nested('pillar', 'regex'),
  pillar_exact: nested('pillar', 'exact'),
  ipcidr: (target) => byData('grains', subnetMatcher(textOf(target))),
  compound: compoundOf,
  nodegroup: (target, options) => compoundOf([`N@${textOf(target)}`], options),
} satisfies Record<string, Compiler>;

type TargetType = keyof typeof COMPILERS;

export const TARGET_TYPES: readonly string[] = Object.keys(COMPILERS);

const PREFIXES: Partial<Record<string, TargetType>> = {
  E: 'pcre',
  G: 'grain',
  I: 'pillar',
  J: 'pillar_pcre',
  L: 'list',
  P: 'grain_pcre',
  S: 'ipcidr',
};

/** Compiles a target, which can then be tried on any number of minions. A malformed target is a `BrineError`. */
export function compileTarget(target: Value, type: string, options: TargetOptions): Target {
  if (!TARGET_TYPES.includes(type))
    throw new BrineError(`The target type '${type}' is not supported.${didYouMean(type, TARGET_TYPES)}`);
  try {
    return COMPILERS[type as TargetType](target, options);
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    throw new BrineError(`${describe(target, type)} is not valid: ${error.message}`);
  }
}

function describe(target: Value, type: string): string {
  const whole = repr(target);
  return `The ${type} target ${whole.length > SHOWN_CHARACTERS ? `${whole.slice(0, SHOWN_CHARACTERS)}...` : whole}`;
}

/**
 * Runs `search`, which compiles the target or tries it on many minions and has no side effects, under one time limit.
 * Throws a `TooSlowError`. A short target without a regular expression cannot be slow, so it runs without the limit.
 */
export function searchWithin<T>(target: Value, type: string, search: () => T): T {
  const isShort = typeof target === 'string' && target.length <= SHOWN_CHARACTERS;
  const mayHoldRegex = /pcre|nodegroup/.test(type) || (type === 'compound' && isShort && /[EJPN].?@/.test(target));
  const isHarmless = type === 'list' || (isShort && !mayHoldRegex);
  return isHarmless ? search() : runTimeLimited(describe(target, type), search);
}

function textOf(target: Value): string {
  const converted = text.convert(target);
  if (converted === undefined) throw new BrineError(`it must be text, not a ${typeName(target)}`);
  return converted;
}

function byId(matcher: Matcher): Target {
  return { matches: ({ id }) => matcher(id), needs: { grains: false, pillar: false } };
}

function byData(source: 'grains' | 'pillar', matcher: (data: Dict) => boolean): Target {
  return {
    matches: (minion) => matcher(minion[source]),
    needs: { grains: source === 'grains', pillar: source === 'pillar' },
  };
}

function glob(target: Value): Target {
  const pattern = textOf(target);
  return hasWildcards(pattern) ? byId(globMatcher(pattern)) : list([pattern]);
}

function list(target: Value): Target {
  const given = typeof target === 'string' ? target.split(',') : oneOrMany(text).convert(target);
  if (!given) throw new BrineError('it must be a list of ids, or ids with commas between them');
  const ids = new Set(given.filter((id) => id !== ''));
  return { ...byId((id) => ids.has(id)), ids: [...ids] };
}

function nested(source: 'grains' | 'pillar', comparison: Comparison): Compiler {
  return (target, { delimiter = ':' }) => byData(source, nestedMatcher(textOf(target), delimiter, comparison));
}

function compoundOf(target: Value, { nodegroups }: TargetOptions): Target {
  const words = wordsOf(target);
  if (!words) throw new BrineError('it must be text or a list of words');
  return compound(expandNodegroups(words, nodegroups), (word) => {
    const [, prefix, delimiter, pattern = ''] = /^([EGIJLPRS])((?<=[GIJP]).)?@(.*)$/su.exec(word) ?? [];
    if (prefix === undefined) return glob(word);
    const type = PREFIXES[prefix];
    if (!type) throw new BrineError('Brine does not support range targets (R@)');
    if (pattern === '' && type !== 'list') throw new BrineError(`nothing follows '${word}'`);
    return COMPILERS[type](pattern, { nodegroups, delimiter });
  });
}
