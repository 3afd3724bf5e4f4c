// The methods of a string, such as `format` and `join`, in a helper process.
import { defineTask } from '../../../system/offload/task.ts';
import type { CallArguments, Item } from '../objects.ts';
import { toData } from '../python/convert.ts';
import { STRING_METHODS } from '../python/string-methods.ts';
import type { Scope } from '../scope.ts';

// No method of a string uses its scope.
const methodTask = defineTask('The method', (name: string, self: string, given: CallArguments) =>
  toData(STRING_METHODS.get(name)?.(self, given, undefined as never, name) as Item),
);

export function methodInHelper(name: string, self: string, given: CallArguments, { budget }: Scope): Promise<Item> {
  return budget.offload((limits) => methodTask.inHelper(limits, name, self, given));
}
