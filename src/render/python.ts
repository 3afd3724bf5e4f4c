// The renderer `py`: the file defines run(), which gives the data.
import { messageOf, SourceError } from '../data/errors.ts';
import { dict, type Value } from '../data/value.ts';
import { jobOf, runPython } from '../system/python.ts';
import type { Scene, Template } from './scene.ts';
import { ownVariables } from './variables.ts';

export function renderPython(scene: Scene, template: Template): Promise<Value> {
  const { grains, pillar, opts, signal } = scene;
  const { source, name, saltenv, sls = '', variables = dict() } = template;
  const names = new Map([...ownVariables(template), ...dict({ __env__: saltenv, __sls__: sls }), ...variables]);
  const salt = { has: async (fun: string) => Boolean(await scene.functions.find(fun)), call: scene.call.bind(scene) };
  return runPython(
    'render',
    { source, filename: name, names },
    { grains, pillar, opts, signal, salt, job: jobOf(scene) },
  ).catch((error) => Promise.reject(new SourceError(messageOf(error), name)));
}
