// The variables that every template has, such as `salt`, `grains`, `pillar` and `tpldir`.
import { deepCopy, type Dict, type Value } from '../data/values/value.ts';
import type { RenderContext, Template } from './context.ts';
import { hostFunction, hostObject, type TemplateValue, type Variables } from './jinja/index.ts';

/** Gives the folder of a path below the roots, which is empty for a file at the top. */
export const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf('/')));

/** Gives the variables that tell a file where it lies. An imported file has its own. */
export function locationVariables(file: string, folder: string): Dict {
  return new Map([
    ['tplfile', file],
    ['tpldir', folder || '.'],
    ['tpldot', folder.replaceAll('/', '.')],
  ]);
}

export function ownVariables({ path, file, sls, saltenv }: Template): Dict {
  const folder = folderOf(path ?? '');
  const variables = locationVariables(path ?? file?.slice(file.lastIndexOf('/') + 1) ?? '', folder);
  variables.set('saltenv', saltenv);
  variables.set('slspath', folder);
  variables.set('sls_path', folder.replaceAll('/', '_'));
  variables.set('slsdotpath', folder.replaceAll('/', '.'));
  variables.set('slscolonpath', folder.replaceAll('/', ':'));
  if (file !== undefined) variables.set('tplpath', file);
  if (sls !== undefined) variables.set('sls', sls);
  return variables;
}

function saltObject(renderContext: RenderContext): TemplateValue {
  async function findFunction(name: string): Promise<TemplateValue | undefined> {
    if (!(await renderContext.functions.find(name))) return undefined;
    return hostFunction((args, kwargs) => renderContext.call(name, { args, kwargs: new Map<Value, Value>(kwargs) }));
  }
  return hostObject('salt', (name) => {
    if (name.includes('.')) return findFunction(name);
    if (!renderContext.functions.moduleNames().includes(name)) return undefined;
    return hostObject(`salt.${name}`, (short) => findFunction(`${name}.${short}`));
  });
}

/** These variables are made on first use, and are shared by all templates of one render context. */
const FROM_CONTEXT = new Map<string, (renderContext: RenderContext) => TemplateValue>([
  ['salt', saltObject],
  ['grains', ({ grains, copy = deepCopy }) => copy(grains)],
  ['opts', ({ opts, copy = deepCopy }) => copy(opts)],
]);

const made = new WeakMap<RenderContext, Map<string, TemplateValue>>();

function contextVariable(renderContext: RenderContext, name: string): TemplateValue | undefined {
  if (name === 'pillar') return renderContext.pillar;
  const make = FROM_CONTEXT.get(name);
  if (!make) return undefined;
  const known = made.get(renderContext) ?? new Map<string, TemplateValue>();
  if (!known.has(name)) {
    known.set(name, make(renderContext));
    made.set(renderContext, known);
  }
  return known.get(name);
}

export function variablesOf(renderContext: RenderContext, template: Template): Variables {
  let own: Dict | undefined;
  return {
    get(name) {
      if (template.variables?.has(name)) return template.variables.get(name);
      const shared = contextVariable(renderContext, name);
      if (shared !== undefined) return shared;
      own ??= ownVariables(template);
      return own.get(name);
    },
    keys: () => [
      'pillar',
      ...FROM_CONTEXT.keys(),
      ...ownVariables(template).keys(),
      ...(template.variables?.keys() ?? []),
    ],
  };
}
