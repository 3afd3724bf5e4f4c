// From an event and the files that its rules name, to reactions. Nothing is run or stored here.
import { deepCopy, type Dict, dict } from '../data/value.ts';
import type { FileSource } from '../files/source.ts';
import { readTemplate, renderDocument, type Scene } from '../render/index.ts';
import { type Reaction, readReactions } from './reaction.ts';
import { type ReactorFile, resolveReference } from './rules.ts';

/** What came of one file. */
export interface Evaluation {
  readonly sls: string;
  /** Absent if it did not render. */
  readonly text?: string;
  readonly reactions: Reaction[];
  readonly errors: unknown[];
  readonly warnings: string[];
}

export interface Trigger {
  readonly tag: string;
  readonly data: Dict;
}

/** A file that several references name is rendered once, and a broken one spares the others. */
export async function evaluate(
  references: readonly string[],
  event: Trigger,
  files: FileSource,
  scene: Scene,
): Promise<Evaluation[]> {
  const evaluations = new Map<string, Evaluation>();
  for (const reference of references) {
    try {
      for (const file of await resolveReference(reference, files))
        if (!evaluations.has(file.name))
          evaluations.set(file.name, await evaluateFile(file, event, scene).catch((error) => broken(file.name, error)));
    } catch (error) {
      evaluations.set(reference, broken(reference, error));
    }
  }
  return [...evaluations.values()];
}

const broken = (sls: string, error: unknown): Evaluation => ({ sls, reactions: [], errors: [error], warnings: [] });

async function evaluateFile({ name, path }: ReactorFile, { tag, data }: Trigger, scene: Scene): Promise<Evaluation> {
  // Each file gets its own data, since a template can change what it is given.
  const variables = dict({ tag, data: deepCopy(data) });
  // Read for each event, so that an edit counts at once.
  const template = { name, source: readTemplate(path, name), saltenv: 'base', file: path, variables };
  const { text, document } = await renderDocument(scene, template);
  return { sls: name, text, ...readReactions(document, text, name) };
}
