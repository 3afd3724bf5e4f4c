// A function is declared once. Argument binding, sys.doc and the reference pages all read that declaration.
import { ArgumentError } from '../errors/errors.ts';
import { didYouMean } from '../errors/suggest.ts';
import { str } from '../values/repr.ts';
import { type Data, type Dict, isDict, type Value } from '../values/value.ts';
import { check, type Checked, type Shape, supportedNames, type Type } from './types.ts';

export interface Arguments {
  readonly args: readonly Value[];
  readonly kwargs: Dict;
}

/** What was passed beyond the named parameters: Python's `*args` and `**kwargs`. */
export interface Extra {
  readonly rest: Value[];
  readonly keywords: Dict;
}

/** A state's example, from which an SLS snippet is made. */
export interface StateExample {
  readonly id: string;
  /** The state's arguments, each as YAML such as `mode: '0644'`. */
  readonly args?: readonly string[];
  /** The function to write, if that is another one of the same module. No SLS file names `mod_watch` itself. */
  readonly fun?: string;
}

export interface Signature<S extends Shape = Shape> {
  /** What the function does. The first sentence is a summary. */
  readonly doc: string;
  /**
   * The arguments of an example call, as they are typed in a shell. The function's name is put in front, so that one
   * example serves all of a function's names.
   */
  readonly example?: string | StateExample;
  /** What stands before the name in the usage and the example, if the usual command cannot call this function. */
  readonly command?: string;
  /** The parameters in Salt's order, because callers may pass them by position. `param` describes each one. */
  readonly params: S;
  /** The name of `*args`, if the function takes them. */
  readonly rest?: string;
  readonly restDoc?: string;
  /** Parameters that can be given by name only. */
  readonly keywordOnly?: readonly string[];
  /** The name of `**kwargs`, if the function takes them. */
  readonly keywords?: string;
  readonly keywordsDoc?: string;
}

export interface Declaration<Context, S extends Shape = Shape, Result = Data | void> extends Signature<S> {
  /** The outputter that shows the answer best, where that is not `nested`. */
  readonly output?: string;
  /** Set for a function that works on the running minion's own state, so that `salt-call` hands it to that process. */
  readonly inDaemon?: boolean;
  /** Set for a runner that needs no running master, so that `salt-run` neither connects nor stores events for it. */
  readonly offline?: boolean;
  run(params: Checked<S> & Extra, context: Context): Result | Promise<Result>;
}

export type Declare<Context, Result = Data | void> = <S extends Shape>(
  declaration: Declaration<Context, S, Result>,
) => Declaration<Context, Shape, Result>;

/** Gives the `define` for functions that take one kind of context. */
export function declarer<Context, Result = Data | void>(): Declare<Context, Result> {
  return (declaration) => declaration;
}

/** Matches arguments to parameters as Python does, and checks each one. */
export function bind<S extends Shape>(name: string, signature: Signature<S>, given: Arguments): Checked<S> & Extra {
  const names = Object.keys(signature.params);
  const positional = signature.keywordOnly ? names.filter((each) => !signature.keywordOnly?.includes(each)) : names;
  const bound: Record<string, unknown> = {};
  const keywords: Dict = new Map();
  try {
    if (given.args.length > positional.length && signature.rest === undefined)
      throw new ArgumentError(`it takes at most ${positional.length} by position, and got ${given.args.length}`);
    for (const [key, value] of given.kwargs) {
      if (typeof key === 'string' && Object.hasOwn(signature.params, key)) continue;
      if (signature.keywords !== undefined) keywords.set(key, value);
      else
        throw new ArgumentError(
          `it has no parameter '${str(key)}'.${didYouMean(str(key), supportedNames(signature.params))}`,
        );
    }
    for (const param of names) {
      const type = signature.params[param] as Type<unknown>;
      const byPosition = given.args.length === 0 ? undefined : given.args[positional.indexOf(param)];
      if (byPosition !== undefined && given.kwargs.has(param)) throw new ArgumentError(`'${param}' is given twice`);
      bound[param] = check(type, byPosition === undefined ? given.kwargs.get(param) : byPosition, param);
    }
  } catch (error) {
    throw error instanceof ArgumentError
      ? new ArgumentError(`Passed invalid arguments to ${name}: ${error.message}`)
      : error;
  }
  return Object.assign(bound as Checked<S>, { rest: given.args.slice(positional.length), keywords });
}

/**
 * Puts arguments in Salt's form for the bus: one list, in which a dict marked `__kwarg__` holds the keyword arguments.
 */
export function packArguments({ args, kwargs }: Arguments): Value[] {
  return kwargs.size === 0 ? [...args] : [...args, new Map([['__kwarg__', true], ...kwargs])];
}

export function unpackArguments(packed: readonly Value[]): Arguments {
  const args: Value[] = [];
  const kwargs: Dict = new Map();
  for (const item of packed) {
    if (!isDict(item) || item.get('__kwarg__') !== true) args.push(item);
    else for (const [key, value] of item) if (key !== '__kwarg__') kwargs.set(key, value);
  }
  return { args, kwargs };
}
