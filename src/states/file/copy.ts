import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { flag, optional, param, text } from '../../data/schema/types.ts';
import { expandHome } from '../../system/accounts/lookup.ts';
import { type CopyRule, entryAt, isFolder, keepModeAndOwner, replaceWithCopy } from '../../system/fs/entries.ts';
import { fileMode, folderModeFor, modeBits, permissionChanges } from '../../system/fs/permissions.ts';
import { absolutePath, defineFileState, ensureParent, ownerWithGroup, sweep } from './place.ts';

export const copy = defineFileState({
  doc: 'Copy a file or directory of this machine, unless the copy exists.',
  example: { id: '/etc/app.conf', args: ['source: /usr/share/app/app.conf.sample'] },
  params: {
    name: param(text, 'The copy, as an absolute path.'),
    source: param(text, 'The file or directory to copy.'),
    force: param(flag(false), 'Replace what is at `name` on every run.'),
    makedirs: param(flag(false), 'Make the folders above the copy.'),
    preserve: param(
      flag(false),
      'Keep the owner and mode of the source. `user`, `group` and `mode` then do not count.',
    ),
    user: param(optional(text), "The copy's owner."),
    group: param(optional(text), "The copy's group. By default it is that of `user`."),
    mode: param(optional(fileMode), "The copy's mode. By default it is that of the source."),
    dir_mode: param(optional(fileMode), 'The mode of the folders that `makedirs` makes.'),
    subdir: param(flag(false), 'If `name` is a directory, put the copy into it.'),
  },
  async run(options, context) {
    const [name, source] = [await absolutePath(options.name), await expandHome(options.source)];
    const original = entryAt(source, true);
    if (!original) throw new BrineError(`The source ${source} does not exist`);
    const path = options.subdir && isFolder(name) ? join(name, basename(source)) : name;
    const owner = options.preserve ? keepModeAndOwner(original) : await ownerWithGroup(options, context);
    const mode = options.preserve ? modeBits(original) : (options.mode ?? modeBits(original));
    if (entryAt(path) && !options.force) return { result: true, comment: `${path} exists, and is left as it is` };
    return {
      comment: `File "${source}" is set to be copied to "${path}"`,
      async apply() {
        ensureParent(path, options.makedirs, { ...owner, mode: options.dir_mode ?? folderModeFor(mode) });
        const rule: CopyRule = (each) => {
          if (options.preserve) return keepModeAndOwner(each);
          return { ...owner, mode: each.ino === original.ino && each.dev === original.dev ? mode : modeBits(each) };
        };
        await sweep(dirname(path), context);
        await replaceWithCopy(fs.realpathSync.native(source), path, rule, context.signal);
        const plain = { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0, mode: original.mode };
        const adjusted = options.preserve ? {} : permissionChanges(plain, { user: null, group: null, ...owner, mode });
        return { result: true, changes: { [path]: source, ...adjusted }, comment: `Copied "${source}" to "${path}"` };
      },
    };
  },
});
