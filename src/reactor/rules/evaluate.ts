// Renders the reactor files that an event's rules name, and reads the reactions from them. Nothing is run or stored
// here.
import type { Cause } from '../../bus/events/event.ts';
import { deepCopy, type Dict, dict } from '../../data/values/value.ts';
import type { FileSource } from '../../files/source.ts';
import { type RenderContext, renderDocument } from '../../render/index.ts';
import { Origins } from '../../render/jinja/index.ts';
import { Quoting } from '../../render/quoting.ts';
import { isOwnEcho } from '../depth.ts';
import { FileTexts } from './file-texts.ts';
import { type Reaction, readReactions } from './reaction.ts';
import { type ReactorFile, resolveReference } from './reactor-map.ts';

interface FileResult {
  readonly sls: string;
  /** Gives the rendered text, for people to read. It is absent if the file did not render. */
  readonly text?: () => string;
  readonly reactions: Reaction[];
  readonly errors: unknown[];
  readonly warnings: string[];
}

/** What came of one file. */
export interface Evaluation extends FileResult {
  /** The file as the rule names it, which may be a glob. */
  readonly reference: string;
}

interface ReactorEvent {
  readonly tag: string;
  readonly data: Dict;
  readonly cause?: Cause | null;
}

/**
 * A file that several references name is rendered once, and a broken one spares the others. `renderContext` may
 * be a function that gives each file its own.
 */
export async function evaluate(
  references: readonly string[],
  event: ReactorEvent,
  files: FileSource,
  renderContext: RenderContext | ((sls: string) => Promise<RenderContext>),
  texts = new FileTexts(),
): Promise<Evaluation[]> {
  const evaluations = new Map<string, Evaluation>();
  for (const reference of references) {
    try {
      for (const file of await resolveReference(reference, files)) {
        if (evaluations.has(file.name) || isOwnEcho({ tag: event.tag, cause: event.cause ?? null }, file.name))
          continue;
        const own = typeof renderContext === 'function' ? await renderContext(file.name) : renderContext;
        evaluations.set(file.name, { reference, ...(await evaluateFile(file, event, own, texts)) });
      }
    } catch (error) {
      evaluations.set(reference, { reference, ...broken(reference, error) });
    }
  }
  return [...evaluations.values()];
}

const broken = (sls: string, error: unknown): FileResult => ({ sls, reactions: [], errors: [error], warnings: [] });

async function evaluateFile(
  file: ReactorFile,
  event: ReactorEvent,
  renderContext: RenderContext,
  texts: FileTexts,
): Promise<FileResult> {
  const { name } = file;
  let source: string;
  try {
    source = texts.read(file);
  } catch (error) {
    return broken(name, error);
  }
  const outcome = await evaluateText(file, source, event, renderContext);
  const earlier = texts.lastGood.get(name);
  if (earlier === source) return outcome;
  if (await parses(name, source, outcome, renderContext)) {
    texts.lastGood.set(name, source);
    return outcome;
  }
  if (earlier === undefined) return outcome;
  const warning = `${name} does not parse since it was edited, so its last good version is in use.`;
  return { ...(await evaluateText(file, earlier, event, renderContext)), errors: outcome.errors, warnings: [warning] };
}

/** A file that fails on the data of one event is not broken, and its old text must not act in its place. */
async function parses(
  name: string,
  source: string,
  outcome: FileResult,
  renderContext: RenderContext,
): Promise<boolean> {
  if (outcome.text) return true;
  const { isSyntaxFault } = await import('./syntax.ts');
  return !isSyntaxFault(outcome.errors[0], name, source, renderContext.opts);
}

async function evaluateText(
  { name, path }: ReactorFile,
  source: string,
  { tag, data }: ReactorEvent,
  renderContext: RenderContext,
): Promise<FileResult> {
  // Each file gets its own data, since a template can change what it is given.
  const variables = dict({ tag, data: deepCopy(data) });
  const quoting = new Quoting();
  try {
    const { text, document } = await renderDocument(
      renderContext,
      { name, source, saltenv: 'base', file: path, variables },
      { quoting, origins: new Origins(quoting, { eventVariables: ['tag', 'data'] }) },
    );
    const { reactions, errors, warnings } = readReactions(document, text, name, quoting);
    const surprises = Array.from(quoting.warnings, (warning) => `${name} ${warning}`);
    return { sls: name, text: () => quoting.show(text), reactions, errors, warnings: [...surprises, ...warnings] };
  } catch (error) {
    return broken(name, error);
  }
}
