// Finds out between which of YAML's quotes a word stands, and reads escapes as those quotes do.
import { SourceError } from '../data/errors/errors.ts';
import { textsIn, type Value } from '../data/values/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { isSmallDocument } from '../system/offload/documents.ts';

export type Quotes = 'single' | 'double';

/** This is valid in every kind of scalar. Single quotes halve its first pair, and double quotes its second. */
const PROBE = "''\\\\";
const READINGS = new Map<string | undefined, Quotes>([
  ["'\\\\", 'single'],
  ["''\\", 'double'],
]);

const ESCAPE = /\\(?:[0abtnvfre "/\\N_LP]|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U000[\da-fA-F]{5})/g;

/**
 * Gives the quotes around each occurrence of `word`, by its index in `yaml`. One that is in no quotes has no entry.
 * The word must be made of letters and digits. Gives `undefined` if the document is too large to be parsed once more,
 * or is not valid.
 */
export function quotesAround(yaml: string, word: string): Map<number, Quotes> | undefined {
  if (!isSmallDocument(yaml)) return undefined;
  const probed = yaml.replaceAll(word, (_word, index: number) => `${word}${PROBE}${index}at`);
  let parsed: Value;
  try {
    parsed = loadYaml(probed, '');
  } catch (error) {
    if (error instanceof SourceError) return undefined;
    throw error;
  }
  const found = new Map<number, Quotes>();
  const scalars = textsIn(parsed).join('\n');
  for (const [, reading, index] of scalars.matchAll(new RegExp(`${word}(['\\\\]+)(\\d+)at`, 'g'))) {
    const quotes = READINGS.get(reading);
    if (quotes) found.set(Number(index), quotes);
  }
  return found;
}

/** Gives what `text` means between the quotes. A text that would not be valid there is given as it is. */
export function unescaped(text: string, quotes: Quotes): string {
  if (quotes === 'single') return text.replaceAll("''", '').includes("'") ? text : text.replaceAll("''", "'");
  if (/["\\]/.test(text.replace(ESCAPE, ''))) return text;
  return text.replace(ESCAPE, (escape) => loadYaml(`"${escape}"`, '') as string);
}
