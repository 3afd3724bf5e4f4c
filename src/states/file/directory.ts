import fs from 'node:fs';
import { relative } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, count, flag, listOf, oneOf, oneOrMany, optional, param, text } from '../../data/schema/types.ts';
import type { Data } from '../../data/values/value.ts';
import {
  entriesBelow,
  entryAt,
  type FolderEntry,
  isFolder,
  makeFolders,
  moveEntry,
  removeEntry,
  resolveParentLinks,
} from '../../system/fs/entries.ts';
import {
  fileMode,
  type Owner,
  type PermissionChanges,
  permissionChanges,
  type Permissions,
  setPermissions,
} from '../../system/fs/permissions.ts';
import { outermost, strays } from './clean.ts';
import { absolutePath, backupPlace, defineFileState, ensureParent, isEmpty, ownerOf, WINDOWS_PARAMS } from './place.ts';

const PARAMS = {
  name: param(text, 'The directory, as an absolute path.'),
  user: param(optional(text), 'The owner.'),
  group: param(optional(text), 'The group.'),
  recurse: param(
    optional(listOf(oneOf('user', 'group', 'mode', 'ignore_files', 'ignore_dirs', 'silent'))),
    'What also applies to the content. `ignore_files` and `ignore_dirs` spare that kind, and `silent` shortens the changes.',
  ),
  max_depth: param(
    optional(count),
    'How many levels of directories `recurse` enters. With 0 it reaches only the files directly inside.',
  ),
  dir_mode: param(optional(fileMode), 'The mode of directories.'),
  mode: param(optional(fileMode), 'Another name for `dir_mode`.'),
  file_mode: param(optional(fileMode), 'The mode of the files inside, if `recurse` lists `mode`.'),
  makedirs: param(flag(false), 'Make the folders above it too.'),
  clean: param(flag(false), 'Remove all content, except what `exclude_pat` fits and what required file states manage.'),
  exclude_pat: param(
    optional(oneOrMany(text)),
    'What `clean` keeps: globs, or regular expressions after `E@`, for paths below the directory.',
  ),
  follow_symlinks: param(
    flag(false),
    'Give the owner and mode to what a symbolic link points to, and not to the link.',
  ),
  force: param(flag(false), 'Remove a file or link that is in the way, or replace an existing `backupname`.'),
  backupname: param(optional(text), 'Where to move a file that is in the way: an absolute path, or a name beside it.'),
  allow_symlink: param(flag(true), 'Accept a symbolic link to a directory as the directory.'),
  children_only: param(
    flag(false),
    'Leave the owner and mode of an existing directory as they are, and change only its content.',
  ),
  ...WINDOWS_PARAMS,
};

type Options = Checked<typeof PARAMS>;

interface Fix {
  readonly path: string;
  /** The path that is changed: `path` itself, or what it leads to if it is a link that is followed. */
  readonly target: string;
  readonly wanted: Permissions;
  readonly changes: PermissionChanges;
}

export const directory = defineFileState({
  doc: 'Make a directory, and give it an owner and mode.',
  example: { id: '/srv/www', args: ['user: www-data', "dir_mode: '0755'", 'makedirs: True'] },
  params: PARAMS,
  async run(options, context) {
    const path = await absolutePath(options.name);
    checkOptions(path, options);
    const owner = await ownerOf(options, context);
    const own = { ...owner, mode: options.dir_mode ?? options.mode ?? undefined };
    const entry = entryAt(path);
    if (!entry || !(entry.isDirectory() || (options.allow_symlink && isFolder(path)))) {
      const kind = entry?.isSymbolicLink() ? 'Symlink' : 'File';
      const backup = entry && options.backupname ? backupPlace(path, options.backupname, options.force) : undefined;
      if (entry && !backup && !options.force)
        throw new BrineError(`A ${kind.toLowerCase()} is in the way of the directory ${path}`);
      const forced = (verb: string): Data => (entry && !backup ? `${kind} ${verb} forcibly replaced` : undefined);
      const made = { [path]: { directory: 'new' } };
      return {
        comment: `The directory ${path} is set to be created`,
        changes: { ...made, forced: forced('would be'), backup: backup && `${path} would be renamed to ${backup}` },
        async apply() {
          if (backup) await moveEntry(path, backup, context.signal);
          else if (entry) await removeEntry(path);
          ensureParent(path, options.makedirs, own);
          makeFolders(path, own);
          return { result: true, changes: { ...made, forced: forced('was') }, comment: `Directory ${path} updated` };
        },
      };
    }

    const unwanted = options.clean ? await strays(path, [], options.exclude_pat, context) : [];
    const fixes = [
      ...(options.children_only ? [] : fixOf({ path, found: entry }, options, () => own)),
      ...fixesBelow(path, own, options, new Set(unwanted)),
    ];
    if (fixes.length + unwanted.length === 0)
      return { result: true, comment: `The directory ${path} is in the correct state` };
    const silenced = options.recurse?.includes('silent') ? { recursion: 'Changes silenced' } : undefined;
    const byPath = Object.fromEntries<Data>([
      ...fixes.map((fix) => [fix.path, fix.changes] as const),
      ...unwanted.map((each) => [each, { removed: 'Removed due to clean' }] as const),
    ]);
    return {
      comment: `The directory ${path} is set to be changed`,
      changes: byPath,
      async apply() {
        const removed = outermost(unwanted);
        for (const each of removed) await removeEntry(each);
        const summary: PermissionChanges = {};
        for (const { target, wanted, changes } of fixes) {
          setPermissions(target, wanted);
          Object.assign(summary, changes);
        }
        const changes = { ...(silenced ?? byPath), ...summary, ...(removed.length > 0 && { removed }) };
        return { result: true, changes, comment: `Directory ${path} updated` };
      },
    };
  },
});

function checkOptions(path: string, options: Options): void {
  const recurse = options.recurse ?? [];
  if (options.clean && options.max_depth !== null) throw new BrineError("Give only one of 'max_depth' and 'clean'");
  if (options.clean && resolveParentLinks(`${path}/.`) === '/') throw new BrineError('Cleaning / is refused');
  if (recurse.includes('ignore_files') && recurse.includes('ignore_dirs'))
    throw new BrineError("'recurse' must not have both ignore_files and ignore_dirs");
  for (const key of ['user', 'group'] as const)
    if (recurse.includes(key) && !options[key])
      throw new BrineError(`'recurse' lists ${key}, but no '${key}' is given`);
}

function fixOf(
  { path, found }: FolderEntry,
  options: Options,
  wantedFor: (isFolder: boolean) => Permissions | undefined,
): Fix[] {
  const followed = options.follow_symlinks && found.isSymbolicLink() ? entryAt(path, true) : undefined;
  const wanted = wantedFor((followed ?? found).isDirectory());
  const changes = wanted ? permissionChanges(followed ?? found, wanted) : {};
  return wanted && !isEmpty(changes)
    ? [{ path, target: followed ? fs.realpathSync.native(path) : path, wanted, changes }]
    : [];
}

function* fixesBelow(path: string, own: Permissions, options: Options, toRemove: ReadonlySet<string>): Generator<Fix> {
  const recurse = new Set(options.recurse);
  if (recurse.size === 0) return;
  const owner: Owner = {
    ...(recurse.has('user') ? { user: own.user, uid: own.uid } : { user: null }),
    ...(recurse.has('group') ? { group: own.group, gid: own.gid } : { group: null }),
  };
  function wantedFor(folder: boolean): Permissions | undefined {
    if (recurse.has(folder ? 'ignore_dirs' : 'ignore_files')) return undefined;
    return recurse.has('mode') ? { ...owner, mode: folder ? own.mode : (options.file_mode ?? undefined) } : owner;
  }
  const maxDepth = options.max_depth ?? Infinity;
  for (const entry of entriesBelow(path, maxDepth)) {
    // As in Salt, a folder that is too deep to enter is itself left alone.
    const isBeyond = entry.found.isDirectory() && relative(path, entry.path).split('/').length > maxDepth;
    if (!isBeyond && !toRemove.has(entry.path)) yield* fixOf(entry, options, wantedFor);
  }
}
