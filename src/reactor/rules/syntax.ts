// Tells a reactor file that does not parse from one that only fails on the data of an event.
import { SourceError } from '../../data/errors/errors.ts';
import type { Dict } from '../../data/values/value.ts';
import { loadYaml } from '../../data/yaml/load.ts';
import { analyseTemplate, MARK, type Outline } from '../../render/jinja/analysis.ts';
import { pipelineOf } from '../../render/pipeline.ts';
import { syntaxOf } from '../../render/syntax.ts';

/**
 * Gives an outline's lines as YAML. A line that is all Jinja could be anything, so it is left blank. Each id gets its
 * line's number, because two branches of a condition may use the same id.
 */
export function outlineRows({ text }: Outline): string[] {
  return text.split('\n').map((row, index) => {
    if (row.replace(MARK, '').trim() === '' && !/^ {6}/.test(row)) return '';
    return row.replace(/^(['"]?)(?=[^\s#'"{[%-])/, `$1line${index}x`);
  });
}

/** Gives the fault that `read` finds in a text, if there is one. */
function faultIn(read: () => unknown): SourceError | undefined {
  try {
    read();
    return undefined;
  } catch (error) {
    if (error instanceof SourceError) return error;
    throw error;
  }
}

/** Tells whether `failure`, with which the file failed to render, lies in its text alone. In doubt the answer is no. */
export function isSyntaxFault(failure: unknown, name: string, source: string, opts: Dict): boolean {
  if (!(failure instanceof SourceError)) return false;
  const configured = opts.get('renderer');
  let renderers: string[] = [];
  let outlines: Outline[] = [];
  const fault = faultIn(() => {
    renderers = pipelineOf({ name, source }, typeof configured === 'string' ? configured : 'jinja|yaml');
    if (renderers[0] === 'jinja') outlines = analyseTemplate(source, name, syntaxOf(opts, false), []).outlines;
  });
  if (fault) return true;
  if (renderers.every((renderer) => renderer === 'yaml' || renderer === 'json')) return true;
  if (renderers.join('|') !== 'jinja|yaml') return false;
  // The YAML is at fault if each way through the template's conditions breaks it in the way that this event's did.
  return outlines.every(
    (outline) => faultIn(() => loadYaml(outlineRows(outline).join('\n'), name))?.reason === failure.reason,
  );
}
