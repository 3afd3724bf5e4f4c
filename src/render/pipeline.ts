// Runs a file through a pipeline of renderers, such as `#!jinja|yaml|gpg`, in which each is given the result of the
// last.
import { excerpt, SourceError } from '../data/errors/errors.ts';
import { JsonError } from '../data/json/json.ts';
import { isTruthy, typeName, type Value } from '../data/values/value.ts';
import { loadYamlAsync, parseJsonAsync } from '../system/offload/documents.ts';
import type { RenderContext, Template } from './context.ts';
import { Origins } from './jinja/index.ts';
import { readStepPillars } from './pillar-text.ts';
import { Quoting } from './quoting.ts';
import { renderText } from './text.ts';

const RENDERERS = ['jinja', 'yaml', 'json', 'gpg', 'py'] as const;
type Renderer = (typeof RENDERERS)[number];

const OLD_NAMES = new Map([
  ['yaml_jinja', 'jinja|yaml'],
  ['json_jinja', 'jinja|json'],
]);

/** A first line such as `#!/bin/sh` names a program, not renderers. */
const SHEBANG = /^#!(?!\/)(.*)/;

export function pipelineOf({ source, name }: Pick<Template, 'source' | 'name'>, fallback: string): Renderer[] {
  const shebang = SHEBANG.exec(source)?.[1];
  const written = (shebang ?? fallback).trim();
  return (OLD_NAMES.get(written) ?? written).split('|').map((part) => {
    const renderer = RENDERERS.find((known) => known === part.trim());
    if (renderer) return renderer;
    const reason = `Brine does not support the renderer '${part.trim()}'. It has ${RENDERERS.join(', ')}.`;
    throw new SourceError(reason, name, shebang === undefined ? undefined : 1);
  });
}

function configuredPipeline({ opts }: RenderContext): string {
  const configured = opts.get('renderer');
  return typeof configured === 'string' ? configured : 'jinja|yaml';
}

async function loadJson(text: string, name: string, signal: AbortSignal): Promise<Value> {
  const json = text.replace(/^#!.*/, '');
  try {
    return json.trim() === '' ? new Map() : await parseJsonAsync(json, signal);
  } catch (error) {
    if (!(error instanceof JsonError)) throw error;
    throw new SourceError(`invalid JSON: ${error.reason}`, name, error.line, excerpt(text, error.line));
  }
}

async function parse(
  format: 'yaml' | 'json',
  text: string,
  template: Template,
  { decrypted, quoting, signal }: { decrypted: boolean; quoting?: Quoting; signal: AbortSignal },
): Promise<Value> {
  try {
    if (format === 'json') return await loadJson(text, template.name, signal);
    const data = await loadYamlAsync(text, template.name, signal);
    return isTruthy(data) ? data : new Map();
  } catch (error) {
    if (!(error instanceof SourceError) || text === template.source) throw error;
    // Errors reach logs and minions, so they must not quote secrets.
    if (decrypted) throw new SourceError(`the decrypted text is not valid ${format}`, error.file, error.line);
    const reason = quoting?.show(error.reason) ?? error.reason;
    const detail = quoting?.show(error.detail) ?? error.detail;
    throw new SourceError(reason, error.file, error.line, `In the rendered text:\n${detail}`);
  }
}

/**
 * Renders as `renderData` does, and also gives the text that was parsed, in which a caller can find the line of a
 * faulty item. With `quoting`, the text and the document still hold its placeholders. With `origins` as well, the
 * template's own text gets none.
 */
export async function renderDocument(
  renderContext: RenderContext,
  template: Template,
  { defaultPipeline, quoting, origins }: { defaultPipeline?: string; quoting?: Quoting; origins?: Origins },
): Promise<{ text: string; document: Value }> {
  let text = template.source;
  if (text.trim() === '') return { text, document: new Map() };
  const fallback = defaultPipeline ?? configuredPipeline(renderContext);
  let document: Value = text;
  let decrypted = false;
  for (const renderer of pipelineOf(template, fallback)) {
    if (renderer === 'gpg') {
      const { decryptAll } = await import('./gpg.ts');
      document = await decryptAll(document, renderContext, template.name);
      decrypted = true;
      continue;
    }
    if (typeof document !== 'string')
      throw new SourceError(
        `the renderer '${renderer}' needs text, and is given a ${typeName(document)}`,
        template.name,
      );
    // What a serialising filter has written is a literal in Python too.
    if (renderer === 'py' && quoting) document = quoting.fillSerialised(document);
    // A placeholder keeps untrusted text from changing YAML's structure, but gives no such protection in Python code.
    if (renderer === 'py' && quoting && document !== template.source && quoting.fill(document) !== document)
      throw new SourceError(
        "an event's text cannot be printed into Python code. Read it from data or pillar",
        template.name,
      );
    text = document;
    if (renderer === 'jinja') {
      document = await renderText(
        renderContext,
        { ...template, source: text, sls: template.sls ?? '' },
        { print: (origins ?? quoting)?.print, origins },
      );
    } else if (renderer === 'py') {
      const { renderPython } = await import('./python.ts');
      document = (await renderPython(renderContext, { ...template, source: text })) ?? new Map();
    } else {
      text = quoting?.settle(text) ?? text;
      document = await parse(renderer, text, template, { decrypted, quoting, signal: renderContext.signal });
    }
  }
  // Jinja turns every line end into LF. Where the result is text, Salt puts CRLF back.
  if (typeof document === 'string' && template.source.includes('\r\n') && !document.includes('\r\n'))
    document = document.replaceAll('\n', '\r\n');
  return { text, document };
}

/** Renders through the pipeline that the first line names, or else `defaultPipeline`, or else the `renderer` key. */
export async function renderData(
  renderContext: RenderContext,
  template: Template,
  defaultPipeline?: string,
): Promise<Value> {
  const untrusted = renderContext.foreign;
  if (!untrusted?.texts.length) return (await renderDocument(renderContext, template, { defaultPipeline })).document;
  const quoting = new Quoting((text) => untrusted.touches(text));
  const origins = new Origins(quoting, untrusted);
  const { document } = await renderDocument(renderContext, template, { defaultPipeline, quoting, origins });
  readStepPillars(document, quoting);
  for (const warning of quoting.warnings) renderContext.warn?.(`${template.name} ${warning}`);
  // Python code reads untrusted text from the pillar without a placeholder, so its result says nothing about origins.
  if (!pipelineOf(template, defaultPipeline ?? configuredPipeline(renderContext)).includes('py'))
    untrusted.addOwn([...quoting.writtenIn(document)]);
  return quoting.restore(document);
}
