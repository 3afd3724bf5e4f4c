// Loads each plug-in once, to learn its name and functions. One that fails is noted, and spares the rest.
import path from 'node:path';
import { messageOf } from '../data/errors/errors.ts';
import { check, mapping, optional, record, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import type { MinionContext } from '../execution/context.ts';
import { PLUGIN_KINDS } from '../execution/plugin-control.ts';
import { runPython } from '../system/process/python.ts';
import { kindOf } from './copies.ts';
import { inspectJavaScript } from './javascript/declarations.ts';
import { LOAD_SECONDS } from './javascript/process.ts';
import type { ManifestEntry } from './manifest.ts';
import { worldOf } from './python.ts';

/** A file directly in its folder, or a Python package there. Those that begin with `_` are for the others to import. */
const PLUGIN = /^_\w+\/([^_/][^/]*?)(?:\.m?js|\.py|\/__init__\.py)$/;
const DESCRIPTION = record({ declined: optional(text), name: optional(text), functions: optional(mapping) });

/** `onEntry` is told of each in turn, execution modules first, since a state's `__virtual__` may ask for them. */
export async function inspect(
  folder: string,
  files: string[],
  context: MinionContext,
  onEntry: (entry: ManifestEntry) => void,
): Promise<void> {
  for (const kind of PLUGIN_KINDS.filter((each) => each !== 'utils'))
    for (const file of files) {
      const name = PLUGIN.exec(file)?.[1];
      if (name === undefined || kindOf(file) !== kind) continue;
      if (context.signal.aborted) return;
      const entry: ManifestEntry = { kind, file, name, problem: null, functions: dict() };
      try {
        if (file.endsWith('.py')) {
          const world = await worldOf(context, folder);
          const told = check(
            DESCRIPTION,
            await runPython('describe', { file: path.join(folder, file) }, world, LOAD_SECONDS),
            file,
          );
          Object.assign(entry, {
            name: told.name ?? name,
            problem: told.declined,
            functions: told.functions ?? dict(),
          });
        } else await inspectJavaScript({ folder, file, kind, log: context.log }, context.signal);
      } catch (error) {
        entry.problem = messageOf(error).replaceAll(`${folder}/`, '');
        context.log.error(`salt://${file} is not loaded: ${entry.problem}`);
      }
      onEntry(entry);
    }
}
