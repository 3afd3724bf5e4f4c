// Turns SLS files and other templates into data or text, with the renderers `jinja`, `yaml`, `json`, `gpg` and `py`.
// Text that came from an event stays text: it is never run as a template, and cannot change the structure of the YAML.
export type { RenderContext, Template } from './context.ts';
export { loadTemplate, readTemplate } from './load.ts';
export { renderData, renderDocument } from './pipeline.ts';
export { renderText } from './text.ts';
