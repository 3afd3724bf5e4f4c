// The `fileserver` runners, which show what the master serves under salt://. None needs a running master.
import path from 'node:path';
import {
  param,
  withDefault,
  oneOrMany,
  text,
  flag,
  noEffect,
  optional,
  type Shape,
  refused,
} from '../data/schema/types.ts';
import { compareText } from '../data/values/compare.ts';
import type { Data } from '../data/values/value.ts';
import { define, type MasterContext, type MasterFunction } from '../execution/master-job.ts';
import type { FileSource, Tree } from '../files/source.ts';
import { openBackends } from '../fileserver/backends.ts';

const backend = param(
  withDefault(oneOrMany(text), []),
  'The backends, as a list or with commas between them. `-name` leaves one out. By default all count.',
);

function backendsOf(names: readonly string[], { config }: MasterContext): Map<string, FileSource> {
  return openBackends(config, names.flatMap((each) => each.split(',').map((name) => name.trim())).filter(Boolean));
}

const sorted = (names: readonly string[]): string[] => [...new Set(names)].sort(compareText);

export const envs = define({
  doc: 'List the environments.',
  example: 'backend=roots',
  params: { backend, sources: param(flag(false), 'List them for each backend apart.') },
  offline: true,
  async run(params, context) {
    const found = new Map<string, string[]>();
    for (const [name, files] of backendsOf(params.backend, context))
      found.set(name, sorted(await files.environments()));
    return params.sources ? found : sorted([...found.values()].flat());
  },
});

/** Defines a runner that answers from one environment's trees, of which each backend has one. */
function listing(doc: string, answer: (trees: Tree[]) => Data): MasterFunction {
  return define({
    doc,
    example: 'saltenv=prod',
    params: { saltenv: param(withDefault(text, 'base'), 'The environment.'), backend },
    offline: true,
    async run(params, context) {
      const backends = [...backendsOf(params.backend, context).values()];
      return answer(await Promise.all(backends.map((files) => files.tree(params.saltenv))));
    },
  });
}

function emptyFolders({ files, folders, links }: Tree): string[] {
  const parents = new Set([...files, ...folders, ...links.keys()].map((name) => path.dirname(name)));
  return folders.filter((folder) => !parents.has(folder));
}

export const file_list = listing('List the files of an environment.', (trees) =>
  sorted(trees.flatMap(({ files }) => files)),
);

export const dir_list = listing('List the folders of an environment.', (trees) =>
  sorted(trees.flatMap(({ folders }) => folders)),
);

export const empty_dir_list = listing('List the folders of an environment from which nothing is served.', (trees) =>
  sorted(trees.flatMap(emptyFolders)),
);

export const symlink_list = listing(
  'Give the symbolic links of an environment that stay within their root, each with its target.',
  // The first backend that has a path serves it, so its entry comes last.
  (trees) => new Map(trees.toReversed().flatMap(({ links }) => [...links])),
);

const remote = noEffect(optional(text), 'The roots backend has no remotes.');

/**
 * Defines a runner for the upkeep of a backend's copy of its files. The roots backend reads its folders at each
 * request and keeps no copy, so `answer` is what Salt says when it finds nothing to do.
 */
function upkeep(doc: string, params: Shape & { backend: typeof backend }, answer: Data): MasterFunction {
  return define({
    doc: `${doc} The roots backend reads its folders at each request, so for it there is nothing to do.`,
    example: 'backend=roots',
    params,
    offline: true,
    run(given, context) {
      // This refuses a backend that does not exist.
      backendsOf(given.backend, context);
      return answer;
    },
  });
}

export const update = upkeep('Bring the backends up to date.', { backend, remotes: refused() }, true);
export const clear_cache = upkeep("Delete the backends' copies of files.", { backend }, 'No cache was cleared');
export const lock = upkeep('Keep the backends from updating.', { backend, remote }, 'No locks were set');
export const clear_lock = upkeep('Let the backends update again.', { backend, remote }, 'No locks were removed');
export const clear_file_list_cache = upkeep(
  'Have the backends forget their lists of files.',
  { saltenv: noEffect(optional(oneOrMany(text)), 'The roots backend keeps no list for any environment.'), backend },
  {},
);
