// Applies what one declaration does to another: `extend`, the reverse requisites, `use` and `exclude`. Each function
// changes the high data in place.
import { globMatcher } from '../../data/patterns/glob.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, isDict, isList, type Value } from '../../data/values/value.ts';
import { FORWARD_REQUISITES, referencesOf, type RequisiteReference, REQUISITES } from '../requisites.ts';
import { argumentsOf, describeDeclaration, firstEntry, type High, type StateDeclaration } from './high.ts';

/** One state of a declaration. */
interface DeclaredState {
  readonly declaration: StateDeclaration;
  readonly module: string;
  readonly items: Value[];
}

const membersOf = (declaration: StateDeclaration): DeclaredState[] =>
  Array.from(declaration.states, ([module, items]) => ({ declaration, module, items }));

/** Merges each `extend` into the declaration that it names. Gives the problems that it meets. */
export function applyExtensions(high: High): string[] {
  const problems: string[] = [];
  const find = finder(high);
  for (const extension of high.extensions.splice(0)) {
    const [kind = ''] = extension.states.keys();
    const named = find({ kind, target: str(extension.id) });
    const target = high.declarations.get(str(extension.id)) ?? (named.length === 1 ? named[0]?.declaration : undefined);
    if (!target) {
      problems.push(
        `Cannot extend ${describeDeclaration(extension)}: no state of this run has that ID. Is an include missing?`,
      );
      continue;
    }
    for (const [module, additions] of extension.states) {
      const items = target.states.get(module) ?? [];
      for (const addition of additions) override(items, addition);
      target.states.set(module, items);
    }
  }
  return problems;
}

/**
 * Adds a function or an argument to a state. It replaces an earlier one of its name, except that requisites are joined.
 */
function override(items: Value[], addition: Value): void {
  const [key, value] = firstEntry(addition) ?? [];
  const rivals = key === 'name' ? ['name', 'names'] : [key];
  const index = items.findIndex((item) =>
    isDict(addition) ? isDict(item) && rivals.includes([...item.keys()][0]) : typeof item === 'string',
  );
  const earlier = items[index];
  const listed =
    isDict(earlier) && key !== undefined && FORWARD_REQUISITES.includes(str(key)) ? earlier.get(key) : undefined;
  if (index < 0) {
    items.push(addition);
  } else if (isDict(earlier) && isList(listed) && isList(value)) {
    items[index] = new Map([...earlier, [key ?? null, [...listed, ...value]]]);
  } else {
    items[index] = addition;
  }
}

/** Turns each `x_in` into an `x` on the state that it names, and copies arguments for `use`. Gives the problems. */
export function applyReverseRequisites(high: High): string[] {
  const problems: string[] = [];
  const find = finder(high);
  const link = (from: DeclaredState, requisite: string, to: DeclaredState): void =>
    override(from.items, new Map([[requisite, [new Map([[to.module, to.declaration.id]])]]]));
  // The arguments are noted as they were written, so that what a state inherits or gains here is not passed on.
  const members = [...high.declarations.values()].flatMap(membersOf);
  const written = new Map(members.map(({ items }) => [items, argumentsOf(items)]));
  const inherit = (heir: DeclaredState, model: DeclaredState): void =>
    copyArguments(written.get(model.items) ?? new Map<Value, Value>(), heir.items);

  for (const member of members) {
    for (const [key, listed] of written.get(member.items) ?? []) {
      const name = str(key);
      if (!REQUISITES.includes(name) || name === 'listen_in' || !/_in$|^use$|^prereq$/.test(name)) continue;
      for (const reference of referencesOf(listed)) {
        const others = find(reference);
        if (others.length === 0 && !/^(use|prereq$)/.test(name))
          problems.push(
            `In ${describeDeclaration(member.declaration)}: '${name}' names '${reference.kind}: ${reference.target}', which is no state of this run.`,
          );
        for (const other of others) {
          if (name === 'use') inherit(member, other);
          else if (name === 'use_in') inherit(other, member);
          else if (name === 'prereq') link(other, 'prerequired', member);
          else link(other, name.replace(/_in$/, ''), member);
          if (name === 'prereq_in') link(member, 'prerequired', other);
        }
      }
    }
  }
  return problems;
}

function copyArguments(model: Dict, items: Value[]): void {
  const own = argumentsOf(items);
  for (const [key, value] of model) {
    const isInherited = key !== 'name' && key !== 'names' && !REQUISITES.includes(str(key));
    if (isInherited && !own.has(key)) items.push(new Map([[key, value]]));
  }
}

export function applyExclusions(high: High): void {
  for (const item of high.exclusions.splice(0)) {
    const [kind, target] = firstEntry(item) ?? ['sls', item];
    const fits = globMatcher(str(target));
    if (kind === 'id') high.declarations.delete(str(target));
    if (kind !== 'sls') continue;
    for (const [key, { sls }] of high.declarations) {
      if (fits(sls)) high.declarations.delete(key);
    }
  }
}

/** Gives a function that finds states by their ID or, failing that, by their name. */
function finder(high: High): (reference: RequisiteReference) => DeclaredState[] {
  const all = [...high.declarations.values()].flatMap(membersOf);
  const byName = new Map<string, DeclaredState[]>();
  for (const member of all) {
    const name = argumentsOf(member.items).get('name');
    if (name !== undefined) byName.set(str(name), [...(byName.get(str(name)) ?? []), member]);
  }
  return ({ kind, target }) => {
    if (kind === 'sls')
      return all.filter(({ declaration }) => declaration.sls === target || declaration.includedFrom.includes(target));
    const ofKind = (members: DeclaredState[]): DeclaredState[] =>
      members.filter(({ module }) => kind === 'id' || module === kind);
    const declaration = high.declarations.get(target);
    const byId = ofKind(declaration ? membersOf(declaration) : []);
    return byId.length > 0 ? byId : ofKind(byName.get(target) ?? []);
  };
}
