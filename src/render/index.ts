export { loadTemplate, readTemplate } from './load.ts';
export { renderData, renderDocument } from './pipeline.ts';
export type { Scene, Template } from './scene.ts';
export { renderText } from './text.ts';
