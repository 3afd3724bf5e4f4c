// Loads each plug-in once, to learn its name and functions. A failure is recorded, and does not affect the others.
import path from 'node:path';
import { messageOf } from '../data/errors/errors.ts';
import { check, mapping, optional, record, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';
import type { MinionContext } from '../execution/context.ts';
import { PLUGIN_KINDS } from '../execution/plugin-kinds.ts';
import { runPython } from '../system/process/python.ts';
import { kindOf } from './copies.ts';
import { inspectJavaScript } from './javascript/declarations.ts';
import { LOAD_SECONDS } from './javascript/process.ts';
import type { ManifestEntry } from './manifest.ts';
import { pythonContextOf } from './python.ts';

/**
 * A plug-in is a file directly in its folder, or a Python package there. Names that begin with `_` are only for
 * imports.
 */
const PLUGIN = /^_\w+\/([^_/][^/]*?)(?:\.m?js|\.py|\/__init__\.py)$/;
const DESCRIPTION = record({ declined: optional(text), name: optional(text), functions: optional(mapping) });

interface PluginSet {
  readonly folder: string;
  readonly files: readonly string[];
  /** These entries are taken as they are, and their files are not loaded again. */
  readonly known: readonly ManifestEntry[];
}

/**
 * Calls `onEntry` for each plug-in in turn. Execution modules come first, since a state's `__virtual__` may call them.
 */
export async function inspect(
  { folder, files, known }: PluginSet,
  context: MinionContext,
  onEntry: (entry: ManifestEntry) => void,
): Promise<void> {
  for (const kind of PLUGIN_KINDS.filter((each) => each !== 'utils')) {
    for (const file of files) {
      const name = PLUGIN.exec(file)?.[1];
      if (name === undefined || kindOf(file) !== kind) continue;
      if (context.signal.aborted) return;
      const blank = { kind, file, name, problem: null, functions: dict() };
      onEntry(known.find((entry) => entry.file === file) ?? (await inspectFile(folder, blank, context)));
    }
  }
}

/** Loads one file, and gives its entry with the name and functions that were found, or with the problem. */
async function inspectFile(folder: string, entry: ManifestEntry, context: MinionContext): Promise<ManifestEntry> {
  const { file, kind } = entry;
  try {
    if (!file.endsWith('.py')) {
      await inspectJavaScript({ folder, file, kind, log: context.log }, context.signal);
      return entry;
    }
    const world = await pythonContextOf(context, folder);
    const answer = await runPython('describe', { file: path.join(folder, file) }, world, LOAD_SECONDS);
    const { name, declined, functions } = check(DESCRIPTION, answer, file);
    return { ...entry, name: name ?? entry.name, problem: declined, functions: functions ?? dict() };
  } catch (error) {
    const problem = messageOf(error).replaceAll(`${folder}/`, '');
    context.log.error(`salt://${file} is not loaded: ${problem}`);
    return { ...entry, problem };
  }
}
