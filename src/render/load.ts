// Reads templates from files, and finds the files that a template imports.
import fs from 'node:fs';
import path from 'node:path/posix';
import { decodeText } from '../data/decode.ts';
import { codeOf, messageOf, SourceError } from '../data/errors/errors.ts';
import type { RenderContext, Template } from './context.ts';
import type { JinjaOptions, LoadedTemplate } from './jinja/index.ts';
import { folderOf, locationVariables } from './variables.ts';

/** Reads the text of a file on this machine. `name` stands for the file in errors. */
export function readTemplate(file: string, name: string): string {
  let bytes: Buffer;
  try {
    bytes = fs.readFileSync(file);
  } catch (error) {
    throw new SourceError(codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error), name);
  }
  return decodeText(bytes, name);
}

/** Reads a file below the render context's roots. Gives `undefined` if there is none. */
export async function loadTemplate(
  renderContext: Pick<RenderContext, 'locate'>,
  relative: string,
  saltenv: string,
): Promise<Template | undefined> {
  const file = await renderContext.locate(relative, saltenv);
  if (file === undefined) return undefined;
  const name = `salt://${relative}${saltenv === 'base' ? '' : `?saltenv=${saltenv}`}`;
  return { name, source: readTemplate(file, name), saltenv, path: relative, file };
}

/** Gives the function that finds the files which one render imports, includes or extends. Each is fetched once. */
export function importLoader(renderContext: RenderContext, top: Template): NonNullable<JinjaOptions['load']> {
  const fetched = new Map<string, Template | undefined>();
  const folders = new Map([[top.name, folderOf(top.path ?? '')]]);
  // Salt resolves `./` against the folder of the last file that was loaded by its full path, whoever loaded it.
  let current = folderOf(top.path ?? '');

  async function fetch(relative: string): Promise<Template | undefined> {
    if (!fetched.has(relative)) fetched.set(relative, await loadTemplate(renderContext, relative, top.saltenv));
    const template = fetched.get(relative);
    if (template) folders.set(template.name, folderOf(relative));
    return template;
  }

  async function byFullPath(name: string): Promise<LoadedTemplate | undefined> {
    const seen = fetched.has(name);
    const template = await fetch(name);
    if (!template) return undefined;
    if (!seen) current = folderOf(name);
    return { name: template.name, source: template.source, variables: locationVariables(name, folderOf(name)) };
  }

  async function byRelativePath(name: string, importer: string): Promise<LoadedTemplate | undefined> {
    for (const folder of [current, folders.get(importer) ?? '']) {
      const relative = path.join(folder, name);
      const template = relative.startsWith('../') ? undefined : await fetch(relative);
      if (template) return { name: template.name, source: template.source, variables: locationVariables(name, folder) };
    }
    return undefined;
  }

  return (name, importer) => (/^\.\.?\//.test(name) ? byRelativePath(name, importer) : byFullPath(name));
}
