// Loads a plug-in that is written in JavaScript. This runs in the plug-in's own process.
import fs from 'node:fs';
import nodeModule from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { BrineError } from '../../data/errors/errors.ts';
import { isDict } from '../../data/values/value.ts';
import type { PluginKind } from '../../execution/plugin-kinds.ts';
import * as kit from '../kit.ts';

const KIT = 'brine.plugin';

/**
 * Writes the files that make Node load the plug-ins as ES modules. They also resolve 'brine/plugin' to the code that
 * this process has loaded already, so that there is no second copy of its classes.
 */
function prepareFolder(folder: string): void {
  const files = {
    'package.json': '{ "type": "module" }',
    'node_modules/brine/package.json': '{ "type": "module", "exports": { "./plugin": "./plugin.js" } }',
    'node_modules/brine/plugin.js': `export const { ${Object.keys(kit).join(', ')} } = globalThis[Symbol.for('${KIT}')];`,
    // The bundle itself is a plain script, which cannot import.
    'import.cjs': 'module.exports = (url) => import(url);',
  };
  fs.mkdirSync(path.join(folder, 'node_modules/brine'), { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    const file = path.join(folder, name);
    if (fs.existsSync(file) && fs.readFileSync(file, 'utf8') === content) continue;
    fs.writeFileSync(`${file}.${process.pid}`, content);
    fs.renameSync(`${file}.${process.pid}`, file);
  }
  Object.assign(globalThis, { [Symbol.for(KIT)]: kit });
}

function isDeclaration(kind: PluginKind, given: unknown): boolean {
  if (kind === 'grains') return typeof given === 'function';
  const { doc, params, run, start } = Object(given) as Record<string, unknown>;
  const hasTypes =
    typeof params === 'object' &&
    params !== null &&
    !isDict(params) &&
    Object.values(params).every((type) => 'convert' in Object(type));
  return typeof doc === 'string' && hasTypes && typeof (kind === 'beacons' ? start : run) === 'function';
}

/** Imports the file and gives its exports. Each is checked to be what that kind of plug-in needs. */
export async function loadJavaScript<T>(folder: string, file: string, kind: PluginKind): Promise<Record<string, T>> {
  prepareFolder(folder);
  const importer = path.join(folder, 'import.cjs');
  const load = nodeModule.createRequire(importer)(importer) as (url: string) => Promise<Record<string, T>>;
  const exported = { ...(await load(pathToFileURL(path.join(folder, file)).href)) };
  const stray = Object.entries(exported).find(([, each]) => !isDeclaration(kind, each))?.[0];
  if (stray !== undefined)
    throw new BrineError(
      `its export '${stray}' is not ${kind === 'grains' ? 'a function' : 'a declaration with doc, params and a body'}`,
    );
  if (kind === 'beacons' && !exported['beacon']) throw new BrineError("it has no export 'beacon'");
  return exported;
}
