// What one user may run, from their lists under `external_auth`. Patterns are regular expressions, anchored at the start.
import { ArgumentError } from '../data/errors/errors.ts';
import type { Arguments } from '../data/schema/function.ts';
import { regexMatcher } from '../data/patterns/regex.ts';
import { repr, str } from '../data/values/repr.ts';
import { isDict, isList, type Value } from '../data/values/value.ts';
import type { MasterJobKind } from '../execution/master-job.ts';

export interface RequestedCall extends Arguments {
  readonly fun: string;
}

type Permit = (call: RequestedCall) => boolean;

/** Whether a minion is among those that a compound target of the ACL stands for. */
export type Covers = (target: string, minion: string) => boolean;

const many = (value: Value): Value[] => (isList(value) ? value : [value]);

function onlyEntry(rule: Value): [string, Value] {
  const [entry, another] = isDict(rule) ? rule : [];
  if (entry && !another) return [str(entry[0]), entry[1]];
  throw new ArgumentError(`the rule ${repr(rule)} must be text, or a mapping with one key`);
}

/** None takes any value, but there must be one. */
function valuePermit(pattern: Value): (value: Value | undefined) => boolean {
  const fits = pattern === null ? (): boolean => true : regexMatcher(str(pattern));
  return (value) => value !== undefined && fits(str(value));
}

function argumentPermit(condition: Value): Permit {
  const [args, kwargs] = isDict(condition) ? [condition.get('args') ?? [], condition.get('kwargs') ?? new Map()] : [];
  const isKnown = isDict(condition) && [...condition.keys()].every((key) => key === 'args' || key === 'kwargs');
  if (!isKnown || !isList(args) || !isDict(kwargs))
    throw new ArgumentError(`${repr(condition)} must have only a list under 'args' and a mapping under 'kwargs'`);
  const byPosition = args.map(valuePermit);
  const byName = Array.from(kwargs, ([name, pattern]) => [name, valuePermit(pattern)] as const);
  return (call) =>
    byPosition.every((fits, index) => fits(call.args[index])) &&
    byName.every(([name, fits]) => fits(call.kwargs.get(name)));
}

/** A pattern, a mapping from one to conditions on the arguments, or a list of such. */
function functionPermit(rules: Value): Permit {
  const permits = many(rules).map((rule): Permit => {
    const [pattern, conditions] = typeof rule === 'string' ? [rule, new Map()] : onlyEntry(rule);
    const [fits, alternatives] = [regexMatcher(pattern), many(conditions).map(argumentPermit)];
    return (call) => fits(call.fun) && alternatives.some((permit) => permit(call));
  });
  return (call) => permits.some((permit) => permit(call));
}

export class Acl {
  /** As the configuration has them. */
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

  /** With all runners a user can run anything on the master, so nothing is worth hiding. */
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

  /** Whether any function at all may run on the minion. */
  reaches(minion: string, covers: Covers): boolean {
    return this.#local.some(({ target }) => target === undefined || covers(target, minion));
  }

  allowsOnMaster(kind: MasterJobKind, call: RequestedCall): boolean {
    const [module, name = '', more] = call.fun.split('.');
    return this.#onMaster.some(({ scope, permit }) =>
      scope === kind || scope === `${kind}s`
        ? permit(call)
        : scope === module && more === undefined && permit({ ...call, fun: name }),
    );
  }
}
