// The renderer `py`, for files that define a Python function `run()` which returns the data.
import { messageOf, SourceError } from '../data/errors/errors.ts';
import { dict, type Value } from '../data/values/value.ts';
import { jobOf, runPython } from '../system/process/python.ts';
import type { RenderContext, Template } from './context.ts';
import { ownVariables } from './variables.ts';

export function renderPython(renderContext: RenderContext, template: Template): Promise<Value> {
  const { grains, pillar, opts, signal } = renderContext;
  const { source, name, saltenv, sls = '', variables = dict() } = template;
  const names = new Map([...ownVariables(template), ...dict({ __env__: saltenv, __sls__: sls }), ...variables]);
  const salt = {
    has: async (fun: string) => Boolean(await renderContext.functions.find(fun)),
    call: renderContext.call.bind(renderContext),
  };
  return runPython(
    'render',
    { source, filename: name, names },
    { grains, pillar, opts, signal, salt, job: jobOf(renderContext) },
  ).catch((error) => Promise.reject(new SourceError(messageOf(error), name)));
}
