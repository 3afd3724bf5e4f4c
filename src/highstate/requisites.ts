// The names of requisites, and the forms in which they refer to states.
import { str } from '../data/values/repr.ts';
import { isDict, isList, type Value } from '../data/values/value.ts';

/** The requisites that decide whether a state runs. The states that they name are run in this order. */
export const REQUISITE_KINDS = [
  'require',
  'require_any',
  'watch',
  'watch_any',
  'prereq',
  'onfail',
  'onfail_any',
  'onfail_all',
  'onchanges',
  'onchanges_any',
  'prerequired',
] as const;
export type RequisiteKind = (typeof REQUISITE_KINDS)[number];

/** The requisites that `extend` adds to. It replaces any other argument. */
export const FORWARD_REQUISITES: readonly string[] = [...REQUISITE_KINDS, 'listen'];
export const REQUISITES: readonly string[] = [
  ...FORWARD_REQUISITES,
  'use',
  ...['require', 'watch', 'onchanges', 'onfail', 'prereq', 'listen', 'use'].map((name) => `${name}_in`),
];

export interface RequisiteReference {
  /** A state module, `sls`, or `id` for any module. */
  readonly kind: string;
  /** An ID or a name, or a glob over those. */
  readonly target: string;
}

/** Reads `file: x`, `file.managed: x`, `sls: x`, or a bare `x`. Gives `undefined` for anything else. */
export function referenceOf(item: Value): RequisiteReference | undefined {
  const [kind, target] = isDict(item) ? ([...item][0] ?? []) : ['id', item];
  if (target === undefined || target === null || isDict(target) || isList(target)) return undefined;
  return { kind: str(kind ?? null).replace(/\..*/s, ''), target: str(target) };
}

/**
 * Gives the items of a requisite. The reverse forms may be one mapping instead of a list, as in
 * `require_in: {file: x}`.
 */
export function itemsOf(listed: Value | undefined): Value[] {
  if (isList(listed)) return listed;
  return isDict(listed) ? Array.from(listed, (pair) => new Map([pair])) : [];
}

export function referencesOf(listed: Value | undefined): RequisiteReference[] {
  return itemsOf(listed).flatMap((item) => referenceOf(item) ?? []);
}
