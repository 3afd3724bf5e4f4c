// Salt's high data, which is what SLS files declare: IDs, and under each ID the state modules with their function and
// arguments.
import { BrineError, SourceError } from '../../data/errors/errors.ts';
import { repr, str } from '../../data/values/repr.ts';
import { type Dict, dict, isDict, isList, type Value } from '../../data/values/value.ts';

export interface StateDeclaration {
  readonly id: Value;
  readonly sls: string;
  readonly saltenv: string;
  /** The SLS files through which the declaration's file was included, nearest first. */
  readonly includedFrom: readonly string[];
  /** The items of each state, by module. An item is the function's name, or a mapping with an argument. */
  readonly states: Map<string, Value[]>;
}

export interface High {
  readonly declarations: Map<string, StateDeclaration>;
  readonly extensions: StateDeclaration[];
  readonly exclusions: Value[];
}

export type Origin = Pick<StateDeclaration, 'sls' | 'saltenv' | 'includedFrom'>;

/** Lists everything that is wrong with a state tree. No state has run when it is thrown. */
export class CompileError extends BrineError {
  override name = 'CompileError';
  readonly problems: readonly string[];

  constructor(problems: readonly string[]) {
    super(problems.join('\n'));
    this.problems = problems;
  }
}

export const emptyHigh = (): High => ({ declarations: new Map(), extensions: [], exclusions: [] });

/** Gives the key and the value of a list item such as `- name: x`, or `undefined` if the item is not such a mapping. */
export function firstEntry(item: Value): [key: Value, value: Value] | undefined {
  return isDict(item) ? [...item][0] : undefined;
}

export const describeDeclaration = ({ id, sls, saltenv }: Pick<StateDeclaration, 'id' | 'sls' | 'saltenv'>): string =>
  `the ID ${repr(id)} in SLS '${saltenv}:${sls}'`;

/**
 * Reads one declaration, and expands its short forms. For example, `file.managed: [...]` becomes
 * `file: [..., managed]`.
 */
export function declare(id: Value, body: Value, origin: Origin, file: string): StateDeclaration {
  const fail = (reason: string): never => {
    throw new SourceError(`the ID ${repr(id)} ${reason}`, file);
  };
  const written: Value = typeof body === 'string' && body.includes('.') ? new Map([[body, []]]) : body;
  if (!isDict(written)) return fail('must be followed by a state function, such as file.managed');
  const states = new Map<string, Value[]>();
  for (const [key, items] of written) {
    const name = str(key);
    if (name.startsWith('_')) continue;
    if (items === null) fail(`has a colon after '${name}' and no arguments. Remove the colon, or add []`);
    if (!isList(items)) return fail(`must have a list under '${name}', with a dash before each argument`);
    const [module = '', fun] = name.split(/\.(.*)/s);
    if (states.has(module)) fail(`has two states of the module '${module}'. Give each an ID of its own`);
    states.set(module, fun === undefined ? [...items] : [...items, fun]);
  }
  return { id, ...origin, states };
}

/** Gives the arguments of one state. Of two with the same name, the later counts. */
export function argumentsOf(items: readonly Value[]): Dict {
  const all: Dict = new Map();
  for (const item of items) {
    if (!isDict(item)) continue;
    for (const [key, value] of item) all.set(key, value);
  }
  return all;
}

export function originFields({ sls, saltenv, includedFrom }: Origin): Dict {
  return dict({
    __sls__: sls,
    __env__: saltenv,
    __sls_included_from__: includedFrom.length > 0 ? includedFrom : undefined,
  });
}

/** Gives the high data in the form that `state.show_sls` returns. */
export function showHigh({ declarations, extensions, exclusions }: High): Dict {
  const bodyOf = (declaration: StateDeclaration): Dict =>
    new Map([...declaration.states, ...originFields(declaration)]);
  const shown: Dict = new Map(Array.from(declarations.values(), (each) => [each.id, bodyOf(each)]));
  if (extensions.length > 0)
    shown.set(
      '__extend__',
      extensions.map((each) => new Map([[each.id, bodyOf(each)]])),
    );
  if (exclusions.length > 0) shown.set('__exclude__', exclusions);
  return shown;
}
