import { renderJinja } from './jinja/index.ts';
import { importLoader } from './load.ts';
import type { Scene, Template } from './scene.ts';
import { syntaxOf } from './syntax.ts';
import { variablesOf } from './variables.ts';

/** Renders with Jinja alone. A first line that starts with `#!` is ordinary text. */
export async function renderText(scene: Scene, template: Template): Promise<string> {
  return renderJinja(template.source, {
    file: template.name,
    variables: variablesOf(scene, template),
    load: importLoader(scene, template),
    allowUndefined: scene.opts.get('allow_undefined') === true,
    syntax: syntaxOf(scene.opts, Boolean(template.sls)),
  });
}
