import { UnknownFunctionError } from '../data/errors.ts';
import { Registry } from '../data/registry.ts';
import { deepCopy, type Dict, dict, type Value } from '../data/value.ts';
import type { FileSource } from '../files/source.ts';
import { readTemplate, renderDocument, type Scene } from '../render/index.ts';
import type { ReactorFile } from './rules.ts';

export interface RenderParts {
  readonly config: { readonly raw: Dict };
  readonly files: FileSource;
  readonly signal: AbortSignal;
}

const NO_FUNCTIONS = new Registry({});

/** Renders a reactor file for one event. Gives the text too, to find the line of a faulty reaction. */
export async function renderReactorFile(
  file: ReactorFile,
  tag: string,
  data: Dict,
  { config, files, signal }: RenderParts,
): Promise<{ text: string; document: Value }> {
  // Each file gets its own scene and data, since a template can change what it is given.
  const scene: Scene = {
    grains: new Map(),
    pillar: new Map(),
    opts: config.raw,
    signal,
    functions: NO_FUNCTIONS,
    call: (name) => Promise.reject(new UnknownFunctionError(`'${name}' is not available in a reactor file`)),
    locate: (path, saltenv) => files.locate(path, saltenv),
  };
  const variables = dict({ tag, data: deepCopy(data) });
  // Read for each event, so that an edit counts at once.
  const source = readTemplate(file.path, file.name);
  return renderDocument(scene, { name: file.name, source, saltenv: 'base', file: file.path, variables });
}
