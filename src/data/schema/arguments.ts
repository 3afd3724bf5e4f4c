// Parses the arguments of a command line into typed values, by Salt's rules.
import { SourceError } from '../errors/errors.ts';
import { type Dict, isDict, isList, type Value } from '../values/value.ts';
import { loadYaml } from '../yaml/load.ts';
import type { Arguments } from './function.ts';

const KEYWORD = /^([\p{L}\p{Nl}\p{No}_][\p{L}\p{N}_.-]*)=(?!=)([^\n]*)\n?$/u;
const JOB_ID_DIGITS = 20;

/** Reads a word as YAML, unless that would lose part of what was typed. */
export function typeWord(word: string): Value {
  if (word === 'None') return null;
  const trimmed = word.trim();
  if (['', '---', '...'].includes(trimmed) || word === '!' || /[\t\r\n]/.test(word)) return word;
  if (trimmed.includes('_') && /^[\d_]+$/.test(trimmed)) return word;
  let value: Value;
  try {
    value = loadYaml(word, 'argument');
  } catch (error) {
    if (error instanceof SourceError) return word;
    throw error;
  }
  if (word.includes('#')) return value === null || typeof value === 'string' ? word : value;
  if (isDict(value)) return word.startsWith('{') ? value : word;
  if (isList(value)) return word.startsWith('[') ? value : word;
  return value instanceof Uint8Array ? word : value;
}

/** Gives the name and the text of a `name=text` word, or `undefined` for any other word. */
export function splitKeyword(word: string): [name: string, text: string] | undefined {
  const [, name, text] = KEYWORD.exec(word) ?? [];
  return name === undefined || text === undefined ? undefined : [name, text];
}

/** Sorts words into positional and keyword arguments, and types them. Keywords named in `noParse` stay text. */
export function parseArguments(words: readonly string[], noParse: readonly string[] = []): Arguments {
  const args: Value[] = [];
  const kwargs: Dict = new Map();
  for (const word of words) {
    const [name, text] = splitKeyword(word) ?? [undefined, word];
    if (name === undefined) args.push(keepJobId(typeWord(text)));
    else kwargs.set(name, noParse.includes(name) ? text : typeWord(text));
  }
  return { args, kwargs };
}

/**
 * Reads an `arg` list from a file. As in Salt, a `name=text` item is a keyword argument, and the others stay as they
 * are.
 */
export function liftKeywords(items: readonly Value[], staysText?: (item: string) => boolean): Arguments {
  const isKeyword = (item: Value): item is string =>
    typeof item === 'string' && splitKeyword(item) !== undefined && !staysText?.(item);
  return { args: items.filter((item) => !isKeyword(item)), kwargs: parseArguments(items.filter(isKeyword)).kwargs };
}

/** A job id looks like a very large integer, but functions expect it as text. */
function keepJobId(value: Value): Value {
  return typeof value === 'bigint' && String(value).length === JOB_ID_DIGITS ? String(value) : value;
}
