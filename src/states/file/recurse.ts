import { join, resolve } from 'node:path';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { anything, type Checked, flag, noEffect, optional, param, text, withDefault } from '../../data/schema/types.ts';
import { type Data, type Dict } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { saltUrl } from '../../files/url.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { contentOf } from '../../system/fs/content.ts';
import { entryAt, isFolder, makeFolders, removeEntry } from '../../system/fs/entries.ts';
import {
  fileMode,
  modeText,
  permissionChanges,
  type Permissions,
  setPermissions,
} from '../../system/fs/permissions.ts';
import { outermost, strays } from './clean.ts';
import { backupChoice, convergeFile, modeOrKeep } from './converge.ts';
import { convergeLink } from './link.ts';
import { type Listing, LISTING_PARAMS, listSource, pathsOf } from './listing.ts';
import { absolutePath, defineFileState, isEmpty, ownerOf, WINDOWS_PARAMS } from './place.ts';
import { renderContent, strayArguments, TEMPLATE_PARAMS } from './templating.ts';

const PARAMS = {
  name: param(text, 'The directory to fill, as an absolute path.'),
  ...LISTING_PARAMS,
  ...TEMPLATE_PARAMS,
  user: param(optional(text), 'The owner of the files and directories.'),
  group: param(optional(text), 'The group of the files and directories.'),
  dir_mode: param(optional(fileMode), 'The mode of the directories.'),
  file_mode: param(optional(modeOrKeep), 'The mode of the files. `keep` takes that of each source.'),
  sym_mode: noEffect(optional(fileMode), 'A symbolic link has no mode of its own on Linux.'),
  mode: param(optional(anything), 'Any value is an error: give `file_mode` and `dir_mode`.'),
  clean: param(
    flag(false),
    'Remove what the source lacks, except what `exclude_pat` fits and what required file states manage.',
  ),
  replace: param(flag(true), 'Replace the content of existing files. With False they get only their owner and mode.'),
  backup: param(
    withDefault(backupChoice, false),
    "With `minion`, keep each old file below file_backup in the minion's cache.",
  ),
  show_changes: param(flag(true), 'Report the diffs. With False a placeholder stands for each.'),
  force_symlinks: param(flag(false), "With `keep_symlinks`, remove a file or directory that is in a link's way."),
  keep_source: noEffect(flag(true), 'The minion always keeps its cached copies of `salt://` files.'),
  makedirs: noEffect(flag(true), 'Missing folders are always made.'),
  ...WINDOWS_PARAMS,
};

type Options = Checked<typeof PARAMS> & { readonly keywords: Dict };
type Answer = StateResult | StatePlan;

interface TreeCopy {
  readonly root: string;
  readonly listing: Listing;
  readonly options: Options;
  /** The owner, with the mode of folders. */
  readonly folders: Permissions;
  readonly context: StateContext;
}

export const recurse = defineFileState({
  doc: 'Copy a salt:// directory, managing each file as file.managed does.',
  example: { id: '/srv/www', args: ['source: salt://www', 'user: www-data', 'clean: True'] },
  params: PARAMS,
  keywords: 'variables',
  keywordsDoc: 'Further variables for the templates.',
  async run(options, context) {
    if (options.mode !== null) throw new BrineError("file.recurse has no 'mode': use file_mode and dir_mode");
    const root = resolve(await absolutePath(options.name));
    if (options.clean && root === '/') throw new BrineError('Cleaning / is refused');
    if (entryAt(root) && !isFolder(root)) throw new BrineError(`The path ${root} exists and is not a directory`);
    const folders = { ...(await ownerOf(options, context)), mode: options.dir_mode ?? undefined };
    const listing = await listSource(options, context.files, context.saltenv, context.signal);
    return {
      ...(await convergeTree({ root, listing, options, folders, context })),
      warnings: strayArguments(options, PARAMS),
    };
  },
});

/** Each file's plan is applied at once: one plan for the whole tree would hold all its content in memory. */
async function convergeTree(copy: TreeCopy): Promise<StateResult> {
  const { root, listing, options, context } = copy;
  const { test } = context.step;
  const changes: Record<string, Data> = {};
  const faults: string[] = [];

  async function visit(relative: string, observe: (path: string) => Answer | Promise<Answer>): Promise<void> {
    context.signal.throwIfAborted();
    const path = join(root, relative);
    try {
      const answer = await observe(path);
      const { changes: made = {} } = 'apply' in answer && !test ? await answer.apply() : answer;
      if ('apply' in answer) changes[path] = made;
    } catch (error) {
      if (!(error instanceof BrineError) && codeOf(error) === undefined) throw error;
      faults.push(`${path}: ${messageOf(error)}`);
    }
  }

  if (!test) makeFolders(root, copy.folders);
  for (const folder of listing.folders) await visit(folder, (path) => convergeFolder(path, copy));
  for (const file of listing.files) await visit(file, (path) => convergeMember(path, file, copy));
  for (const [link, target] of listing.links) {
    const wanted = { target, owner: copy.folders, force: options.force_symlinks, backupname: null, makedirs: true };
    const dirMode = copy.folders.mode;
    await visit(link, (path) => convergeLink({ ...wanted, path, dirMode }, context.signal));
  }
  const managed = pathsOf(listing).map((each) => join(root, each));
  const removed = options.clean ? outermost(await strays(root, managed, options.exclude_pat, context)) : [];
  if (!test && removed.length > 0) {
    for (const path of removed) await removeEntry(path);
    changes.removed = removed;
  }
  if (faults.length > 0) return { result: false, changes, comment: faults.join('\n') };
  if (isEmpty(changes) && removed.length === 0)
    return { result: true, comment: `The directory ${root} is in the correct state` };
  const removals = removed.map((path) => `${path} is set for removal`);
  return test
    ? { result: null, changes, comment: [`The directory ${root} is set to be updated`, ...removals].join('\n') }
    : { result: true, changes, comment: `Recursively updated ${root}` };
}

/** With `clean`, an entry of the wrong kind makes way for the right one. */
function replacing(path: string, diff: string, create: () => Answer | Promise<Answer>): StatePlan {
  return {
    comment: diff,
    changes: { diff },
    async apply() {
      await removeEntry(path);
      const answer = await create();
      return 'apply' in answer ? answer.apply() : answer;
    },
  };
}

function convergeFolder(path: string, copy: TreeCopy): Answer {
  const entry = entryAt(path);
  if (entry && !isFolder(path)) {
    if (!copy.options.clean) throw new BrineError('It exists and is not a directory');
    return replacing(path, 'Replaced file with a directory', () => convergeFolder(path, copy));
  }
  const needed = entry ? permissionChanges(entry, copy.folders) : { directory: 'new' };
  if (isEmpty(needed)) return { result: true, comment: '' };
  const report = { comment: '', changes: { [path]: needed } };
  return {
    ...report,
    apply() {
      if (entry) setPermissions(path, copy.folders);
      else makeFolders(path, copy.folders);
      return { ...report, result: true };
    },
  };
}

async function convergeMember(path: string, relative: string, copy: TreeCopy): Promise<Answer> {
  const { listing, options, context } = copy;
  if (options.clean && isFolder(path))
    return replacing(path, 'Replaced directory with a new file', () => convergeMember(path, relative, copy));
  const remote = listing.prefix + relative;
  const mode =
    options.file_mode === 'keep' ? await context.files.mode(remote, listing.saltenv) : (options.file_mode ?? undefined);
  let content = null;
  if (options.replace || !entryAt(path, true)) {
    const url = saltUrl(remote, listing.saltenv === context.saltenv ? undefined : listing.saltenv);
    const file = await context.files.locate(remote, listing.saltenv);
    if (file === undefined) throw new BrineError(`Source file ${url} not found`);
    const own = {
      name: path,
      user: options.user,
      group: options.group,
      mode: mode === undefined ? null : modeText(mode),
    };
    content = options.template
      ? Buffer.from(await renderContent({ url, file }, own, options, context))
      : contentOf(file);
  }
  const fixed = { fromSource: true, followSymlinks: true, makedirs: true };
  const chosen = { dirMode: options.dir_mode, backup: options.backup, showChanges: options.show_changes };
  return convergeFile({ path, content, permissions: { ...copy.folders, mode }, ...fixed, ...chosen }, context);
}
