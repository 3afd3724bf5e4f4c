// Turns a declaration into documentation. `sys.doc`, `sys.state_doc`, `salt-run -d` and the reference pages share it.
import { repr } from '../values/repr.ts';
import { type Data, toValue } from '../values/value.ts';
import type { Signature, StateExample } from './function.ts';
import type { Type } from './types.ts';

export type FunctionKind = 'function' | 'state' | 'runner' | 'wheel';

/** What stands before a function's name on a command line. Examples name one minion, since people paste them. */
const COMMANDS: Record<FunctionKind, string> = {
  function: 'salt web1',
  state: 'salt web1 state.single',
  runner: 'salt-run',
  wheel: 'salt-run salt.cmd saltutil.wheel',
};

export interface ParameterDoc {
  /** The name, with `*` or `**` in front for those that take any number of arguments. */
  readonly name: string;
  /** The values that it takes. */
  readonly expects: string;
  /** Its default as Python writes it. It is absent if the parameter is required, or has no value when left out. */
  readonly fallback?: string;
  readonly isRequired: boolean;
  readonly isByNameOnly: boolean;
  readonly hasEffect: boolean;
  /** Its meaning or, if it has no effect, the reason. A plug-in need not give one. */
  readonly doc?: string;
}

function parameterDoc(name: string, type: Type<unknown>, isByNameOnly: boolean): ParameterDoc {
  const value = type.fallback?.value;
  return {
    name,
    expects: type.expects,
    fallback: value === undefined ? undefined : repr(toValue(value as Data)),
    isRequired: !type.fallback,
    isByNameOnly,
    hasEffect: !type.noEffect,
    doc: type.doc,
  };
}

/** Describes the parameters that a function accepts, in their order. The refused ones are not among them. */
export function parameterDocs(signature: Signature): ParameterDoc[] {
  const { params, keywordOnly = [], rest, restDoc, keywords, keywordsDoc } = signature;
  const named = Object.entries(params)
    .filter(([, type]) => !type.refused)
    .map(([name, type]) => parameterDoc(name, type, keywordOnly.includes(name)));
  const further = { isRequired: false, isByNameOnly: false, hasEffect: true };
  const docs = named.filter(({ isByNameOnly }) => !isByNameOnly);
  if (rest !== undefined) docs.push({ ...further, name: `*${rest}`, expects: 'further arguments', doc: restDoc });
  docs.push(...named.filter(({ isByNameOnly }) => isByNameOnly));
  if (keywords !== undefined)
    docs.push({ ...further, name: `**${keywords}`, expects: 'further keyword arguments', doc: keywordsDoc });
  return docs;
}

export function refusedParameters({ params }: Signature): string[] {
  return Object.keys(params).filter((name) => params[name]?.refused);
}

const indent = (lines: string, spaces: number): string => lines.replace(/^(?=.)/gm, ' '.repeat(spaces));

function slsOf(name: string, { id, fun, args = [] }: StateExample): string {
  const state = fun === undefined ? name : name.replace(/\..*/, `.${fun}`);
  if (args.length === 0) return `${id}:\n  ${state}`;
  const items = args.map((argument) => `    - ${indent(argument, 6).trimStart()}`);
  return [`${id}:`, `  ${state}:`, ...items].join('\n');
}

/**
 * Gives a function's example as a command line, or a state's as SLS text. A function with no parameter that has an
 * effect needs no example in its declaration, because the bare call is one.
 */
export function exampleOf(kind: FunctionKind, name: string, signature: Signature): string | undefined {
  const { example, command = COMMANDS[kind] } = signature;
  if (typeof example === 'object') return slsOf(name, example);
  if (example !== undefined) return `${command} ${name} ${example}`;
  const takesArguments = kind === 'state' || parameterDocs(signature).some(({ hasEffect }) => hasEffect);
  return takesArguments ? undefined : `${command} ${name}`;
}

function usageOf(kind: FunctionKind, name: string, signature: Signature): string {
  const { command = COMMANDS[kind], params, rest, keywords } = signature;
  const accepted = Object.entries(params).filter(([, type]) => !type.refused);
  const words = [command, name, ...accepted.filter(([, type]) => !type.fallback).map(([param]) => `<${param}>`)];
  if (rest !== undefined) words.push(`[${rest} ...]`);
  if (keywords !== undefined || accepted.some(([, type]) => type.fallback)) words.push('[name=value ...]');
  return words.join(' ');
}

function parameterText({ name, expects, fallback, isRequired, isByNameOnly, hasEffect, doc }: ParameterDoc): string {
  const notes: string[] = [];
  if (isRequired) notes.push('required');
  if (fallback !== undefined) notes.push(`default ${fallback}`);
  if (isByNameOnly) notes.push('by name only');
  const heading = notes.length > 0 ? `${name}: ${expects} (${notes.join(', ')})` : `${name}: ${expects}`;
  if (doc === undefined) return heading;
  return `${heading}\n${indent(hasEffect ? doc : `No effect. ${doc}`, 4)}`;
}

/** Gives a function's whole documentation as plain text. */
export function describe(kind: FunctionKind, name: string, signature: Signature): string {
  const example = exampleOf(kind, name, signature);
  const parameters = parameterDocs(signature).map(parameterText);
  const refused = refusedParameters(signature);
  const sections = [signature.doc, `Usage: ${usageOf(kind, name, signature)}`];
  if (example !== undefined) sections.push(`Example:\n${indent(example, 4)}`);
  if (parameters.length > 0) sections.push(`Parameters:\n${indent(parameters.join('\n'), 4)}`);
  if (refused.length > 0) sections.push(`Refused, unless given with Salt's default: ${refused.join(', ')}`);
  return sections.filter(Boolean).join('\n\n');
}
