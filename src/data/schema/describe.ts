import type { Signature } from './function.ts';
import { repr } from '../values/repr.ts';
import { type Data, toValue } from '../values/value.ts';

/** A function's documentation, from its declaration. `command` is what stands before its name on a command line. */
export function describe(
  command: string,
  name: string,
  { doc, params, rest, keywords, keywordOnly = [] }: Signature,
): string {
  const supported = Object.entries(params).filter(([, type]) => !type.refused);
  const lines = supported.map(([param, { expects, fallback }]) => {
    const notes = [fallback ? `default ${repr(toValue(fallback.value as Data))}` : 'required'];
    if (keywordOnly.includes(param)) notes.push('by name only');
    return `    ${param}: ${expects} (${notes.join(', ')})`;
  });
  const usage = [
    name,
    ...supported.filter(([, type]) => !type.fallback).map(([param]) => `<${param}>`),
    ...(rest === undefined ? [] : [`[${rest} ...]`]),
    ...(keywords !== undefined || supported.some(([, type]) => type.fallback) ? ['[name=value ...]'] : []),
  ];
  return [doc, `Usage: ${command} ${usage.join(' ')}`, lines.join('\n')].filter(Boolean).join('\n\n');
}
