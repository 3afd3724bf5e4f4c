// Renders a template to text, as `file.managed` and the `jinja` renderer need it.
import type { RenderContext, Template } from './context.ts';
import { type JinjaOptions, renderJinja } from './jinja/index.ts';
import { importLoader } from './load.ts';
import { Quoting } from './quoting.ts';
import { syntaxOf } from './syntax.ts';
import { variablesOf } from './variables.ts';

const hasBraces = (text: string): boolean => /[{}]/.test(text);

/** Renders with Jinja alone. A first line that starts with `#!` is ordinary text. */
export async function renderText(
  renderContext: RenderContext,
  template: Template,
  hooks: Pick<JinjaOptions, 'print' | 'origins'> = {},
): Promise<string> {
  // A template that is an argument of a state may have an event's text in it, which must not be run.
  const { foreign } = renderContext;
  const untrusted = foreign && template.file === undefined && !foreign.isWritten(template.source) ? foreign.texts : [];
  const hidden = new Quoting(() => true);
  let { source } = template;
  const longestFirst = untrusted.filter(hasBraces).sort((a, b) => b.length - a.length);
  for (const text of longestFirst) {
    const pieces = [text, ...text.split('\n').filter(hasBraces)];
    for (const piece of pieces) source = source.replaceAll(piece, hidden.keep(piece));
  }
  const rendered = await renderJinja(source, {
    ...hooks,
    signal: renderContext.signal,
    file: template.name,
    variables: variablesOf(renderContext, template),
    load: importLoader(renderContext, template),
    allowUndefined: renderContext.opts.get('allow_undefined') === true,
    syntax: syntaxOf(renderContext.opts, Boolean(template.sls)),
  });
  return hidden.fill(rendered);
}
