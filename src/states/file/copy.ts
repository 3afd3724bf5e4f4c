import fs from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { flag, optional, text } from '../../data/schema/types.ts';
import { expandHome } from '../../system/accounts/lookup.ts';
import { type CopyRule, entryAt, isFolder, keepModeAndOwner, replaceWithCopy } from '../../system/fs/entries.ts';
import { fileMode, folderModeFor, modeBits, permissionChanges } from '../../system/fs/permissions.ts';
import { absolutePath, defineFileState, ensureParent, ownerWithGroup, sweep } from './place.ts';

export const copy = defineFileState({
  doc: `Copy a file or directory of this machine, unless name exists. With force it is replaced on every run.
The copy has the mode of the source, and with preserve its owner too. With subdir it goes into the directory name.`,
  params: {
    name: text,
    source: text,
    force: flag(false),
    makedirs: flag(false),
    preserve: flag(false),
    user: optional(text),
    group: optional(text),
    mode: optional(fileMode),
    dir_mode: optional(fileMode),
    subdir: flag(false),
  },
  async run(options, context) {
    const [name, source] = [await absolutePath(options.name), await expandHome(options.source)];
    const original = entryAt(source, true);
    if (!original) throw new BrineError(`Source file "${source}" is not present`);
    const path = options.subdir && isFolder(name) ? join(name, basename(source)) : name;
    const owner = options.preserve ? keepModeAndOwner(original) : await ownerWithGroup(options, context);
    const mode = options.preserve ? modeBits(original) : (options.mode ?? modeBits(original));
    if (entryAt(path) && !options.force)
      return { result: true, comment: `The target file "${path}" exists and will not be overwritten` };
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
