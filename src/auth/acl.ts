// Decides what one user may run, from their rules under `external_auth`. Patterns are regular expressions that are
// anchored at the start.
import { ArgumentError } from '../data/errors/errors.ts';
import { pythonRegex, regexMatcher } from '../data/patterns/regex.ts';
import type { Arguments } from '../data/schema/function.ts';
import { repr, str } from '../data/values/repr.ts';
import { isDict, isList, type Value } from '../data/values/value.ts';
import type { MasterJobKind } from '../execution/master-job.ts';

export interface RequestedCall extends Arguments {
  readonly fun: string;
}

/**
 * This runner applies any state on the master, and its name begins with that of `state.orchestrate`, which applies only
 * the tree's files. So a pattern permits it only by fitting all of its name.
 */
const NEEDS_WHOLE_NAME = /^(state\.)?orchestrate_single$/;

type Permit = (call: RequestedCall) => boolean;

/** Says whether a compound target of the ACL matches a minion. */
export type Covers = (target: string, minion: string) => boolean;

const many = (value: Value): Value[] => (isList(value) ? value : [value]);

function onlyEntry(rule: Value): [string, Value] {
  const [entry, another] = isDict(rule) ? rule : [];
  if (entry && !another) return [str(entry[0]), entry[1]];
  throw new ArgumentError(`the rule ${repr(rule)} must be text, or a mapping with one key`);
}

/** Gives the test for one argument. The pattern None accepts any value, but the argument must be given. */
function valuePermit(pattern: Value): (value: Value | undefined) => boolean {
  const fits = pattern === null ? (): boolean => true : regexMatcher(str(pattern));
  return (value) => value !== undefined && fits(str(value));
}

function argumentPermit(condition: Value): Permit {
  const args = isDict(condition) ? (condition.get('args') ?? []) : undefined;
  const kwargs = isDict(condition) ? (condition.get('kwargs') ?? new Map()) : undefined;
  const isKnown = isDict(condition) && [...condition.keys()].every((key) => key === 'args' || key === 'kwargs');
  if (!isKnown || !isList(args) || !isDict(kwargs))
    throw new ArgumentError(`${repr(condition)} must have only a list under 'args' and a mapping under 'kwargs'`);
  const byPosition = args.map(valuePermit);
  const byName = Array.from(kwargs, ([name, pattern]) => [name, valuePermit(pattern)] as const);
  return (call) =>
    byPosition.every((fits, index) => fits(call.args[index])) &&
    byName.every(([name, fits]) => fits(call.kwargs.get(name)));
}

function nameMatcher(pattern: string): (fun: string) => boolean {
  const fitsStart = regexMatcher(pattern);
  return (fun) => {
    if (pattern === '' || !NEEDS_WHOLE_NAME.test(fun)) return fitsStart(fun);
    return pythonRegex(pattern, 'y').exec(fun)?.[0] === fun;
  };
}

/**
 * Gives the test for a call. A rule is a pattern, a mapping from a pattern to conditions on the arguments, or a list of
 * these.
 */
function functionPermit(rules: Value): Permit {
  const permits = many(rules).map((rule): Permit => {
    const [pattern, conditions] = typeof rule === 'string' ? [rule, new Map()] : onlyEntry(rule);
    const fits = nameMatcher(pattern);
    const alternatives = many(conditions).map(argumentPermit);
    return (call) => fits(call.fun) && alternatives.some((permit) => permit(call));
  });
  return (call) => permits.some((permit) => permit(call));
}

export class Acl {
  /** The rules as the configuration has them. */
  readonly rules: readonly Value[];
  /** A rule without a target holds for every minion. */
  readonly #local: { target?: string; permit: Permit }[] = [];
  /** `scope` is what follows the @: a kind of function, or a module. */
  readonly #onMaster: { scope: string; permit: Permit }[] = [];

  constructor(rules: readonly Value[]) {
    this.rules = rules;
    for (const rule of rules) {
      const [key, functions] = typeof rule === 'string' ? [rule, undefined] : onlyEntry(rule);
      if (key.startsWith('@'))
        this.#onMaster.push({ scope: key.slice(1), permit: functionPermit(functions === undefined ? '' : functions) });
      else if (functions === undefined) this.#local.push({ permit: functionPermit(key) });
      else this.#local.push({ target: key, permit: functionPermit(functions) });
    }
  }

  get targets(): string[] {
    return [...new Set(this.#local.flatMap(({ target }) => target ?? []))];
  }

  /** A user who may use all runners can run anything on the master, so nothing is worth hiding from them. */
  get hasAllRunners(): boolean {
    return this.rules.includes('@runner') || this.rules.includes('@runners');
  }

  /** Gives the test of whether all the calls may run on a minion, or `undefined` if they may run on none. */
  minionsFor(calls: readonly RequestedCall[], covers: Covers): ((minion: string) => boolean) | undefined {
    const grants = calls.map((call) => this.#local.filter(({ permit }) => permit(call)));
    if (grants.length === 0 || grants.some((rules) => rules.length === 0)) return undefined;
    return (minion) =>
      grants.every((rules) => rules.some(({ target }) => target === undefined || covers(target, minion)));
  }

  /** Says whether the user may run any function at all on the minion. */
  reaches(minion: string, covers: Covers): boolean {
    return this.#local.some(({ target }) => target === undefined || covers(target, minion));
  }

  allowsOnMaster(kind: MasterJobKind, call: RequestedCall): boolean {
    const [module, name = '', more] = call.fun.split('.');
    return this.#onMaster.some(({ scope, permit }) => {
      if (scope === kind || scope === `${kind}s`) return permit(call);
      // Under a module's name, the patterns match the function's name without the module.
      return scope === module && more === undefined && permit({ ...call, fun: name });
    });
  }
}
