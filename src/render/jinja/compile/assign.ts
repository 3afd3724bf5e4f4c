// Assigns to the target of a `set`, `for` or `with`.
import { BrineError } from '../../../data/errors/errors.ts';
import { type Item, Namespace } from '../objects.ts';
import { unpack } from '../python/convert.ts';
import type { Scope } from '../scope.ts';
import type { AssignTarget } from '../syntax/tree.ts';

export function assign(scope: Scope, target: AssignTarget, item: Item): undefined {
  if (typeof target === 'string') {
    scope.names.set(target, item);
    if (scope.names === scope.templateRun.names) scope.templateRun.imported.delete(target);
  } else if (Array.isArray(target)) {
    const parts = unpack(item, target.length);
    target.forEach((inner, index) => assign(scope, inner, scope.member(item, parts[index] ?? null)));
  } else {
    const namespace = scope.get(target.namespace);
    if (!(namespace instanceof Namespace))
      throw new BrineError(`Cannot set an attribute of '${target.namespace}': it was not made by namespace()`);
    namespace.fields.set(target.attribute, item);
  }
}
