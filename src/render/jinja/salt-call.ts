// Lets a filter or a global function call an execution function.
import { BrineError } from '../../data/errors/errors.ts';
import { Callable } from './callable.ts';
import { HostObject } from './host.ts';
import { andThen, type MaybePromise } from './maybe-promise.ts';
import { type CallArguments, type Item } from './objects.ts';
import type { Scope } from './scope.ts';

/** Calls `salt[name]`. `user` is the name of the built-in that needs the function, for the error if it is missing. */
export function callSalt(user: string, name: string, given: CallArguments, scope: Scope): MaybePromise<Item> {
  const salt = scope.render.globals.get('salt');
  return andThen(salt instanceof HostObject ? salt.member(name, scope) : null, (found) => {
    if (found instanceof Callable) return found.call(given, scope);
    throw new BrineError(`'${user}' needs the function '${name}', which is not available here`);
  });
}
