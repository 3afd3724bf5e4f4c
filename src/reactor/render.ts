import { deepCopy, type Dict, type Value } from '../data/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { renderJinja } from '../render/jinja/index.ts';
import { type ReactorFile, readReactorFile } from './rules.ts';

/** Renders a reactor file for one event. Gives the text too, to find the line of a faulty reaction. */
export async function renderReactorFile(
  file: ReactorFile,
  tag: string,
  data: Dict,
): Promise<{ text: string; document: Value }> {
  // Each file gets its own copy, since a template can change what it is given.
  const variables = new Map<string, Value>([
    ['tag', tag],
    ['data', deepCopy(data)],
  ]);
  const text = await renderJinja(readReactorFile(file), { file: file.name, variables });
  return { text, document: loadYaml(text, file.name) };
}
