// Reads an argument `pillar` that is written as the text of a mapping.
import { SourceError } from '../data/errors/errors.ts';
import { parseJson } from '../data/json/json.ts';
import { JsonError } from '../data/json/reader.ts';
import { type Dict, isDict, type Value, isList } from '../data/values/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { isSmallDocument } from '../system/offload/documents.ts';
import type { Quoting } from './quoting.ts';

/** Reads JSON, or else YAML in braces, as which Jinja prints a mapping. Any other text is left for the function. */
export function parseMapping(text: string): Dict | undefined {
  if (!text.trimStart().startsWith('{')) return undefined;
  const parsers = isSmallDocument(text) ? [parseJson, (yaml: string) => loadYaml(yaml, 'pillar')] : [parseJson];
  for (const parse of parsers) {
    try {
      const parsed = parse(text);
      if (isDict(parsed)) return parsed;
    } catch (error) {
      if (!(error instanceof JsonError) && !(error instanceof SourceError)) throw error;
    }
  }
  return undefined;
}

/**
 * Reads the `pillar` of each `salt.state` step in an SLS file as data, while untrusted text within it is still a
 * placeholder. Later that text could close the author's quotes.
 */
export function readStepPillars(document: Value, quoting: Quoting): void {
  const bodies = isDict(document) ? [...document.values()].filter(isDict) : [];
  const steps = bodies.map((body) => body.get('salt.state') ?? body.get('salt')).filter(isList);
  for (const item of steps.flat().filter(isDict)) {
    const pillar = item.get('pillar');
    if (typeof pillar === 'string') item.set('pillar', quoting.parseScalar(pillar, parseMapping));
  }
}
