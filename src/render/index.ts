export { loadTemplate, readTemplate } from './load.ts';
export { renderData, renderDocument } from './pipeline.ts';
export type { RenderContext, Template } from './context.ts';
export { renderText } from './text.ts';
