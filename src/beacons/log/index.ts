// The log beacon follows a file as `tail -F` does, and fires for each new line that matches a pattern.
import fs from 'node:fs';
import path from 'node:path';
import { ArgumentError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { check, mapping, record, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { dict } from '../../data/values/value.ts';
import { Tail } from '../../system/fs/tail.ts';
import { watchFolder } from '../../system/fs/watch.ts';
import { defineBeacon } from '../engine/beacon.ts';
import { LineMatcher } from './line-matcher.ts';

/** Gives a text that changes when the folder is replaced, or `undefined` while there is no folder. */
function identityOf(folder: string): string | undefined {
  const found = fs.statSync(folder, { bigint: true, throwIfNoEntry: false });
  return found && `${found.dev} ${found.ino} ${found.birthtimeNs}`;
}

export const beacon = defineBeacon({
  doc: `Tell of new lines in a file that fit a regular expression, through the file's rotation.
Each key of tags ends the event's tag, and holds a regex that must fit from the start of the line.`,
  params: { file: text, tags: mapping },
  start({ file, tags }, context) {
    const matchers = Array.from(tags, ([tag, settings]) => {
      try {
        const { regex } = check(record({ regex: text }), settings, str(tag));
        const fire = (raw: string): boolean => context.emit(str(tag), dict({ match: 'yes', raw, error: '' }));
        return new LineMatcher(str(tag), regex, fire, context);
      } catch (error) {
        throw new ArgumentError(`under 'tags', ${str(tag)}: ${messageOf(error)}`);
      }
    });
    const tail = new Tail(file, (raw) => {
      for (const matcher of matchers) matcher.add(raw);
    });
    const onTouch = (_: boolean, name: string): void => {
      // A rotated file keeps the beginning of its name.
      if (name.startsWith(path.basename(file))) tail.catchUp().catch((error) => context.report(messageOf(error)));
    };
    let watch: { identity: string; watcher: fs.FSWatcher } | undefined;
    // The kernel's watch stays with the folder that it was set on, not with the path.
    function renewWatch(): void {
      const identity = identityOf(path.dirname(file));
      if (identity === watch?.identity) return;
      watch?.watcher.close();
      watch = undefined;
      if (identity !== undefined) watch = { identity, watcher: watchFolder(path.dirname(file), onTouch) };
    }
    return {
      // Polling covers a folder that appears later or is replaced, and file systems that report no changes.
      async poll() {
        try {
          renewWatch();
        } catch (error) {
          if (codeOf(error) !== 'ENOENT') context.report(messageOf(error));
        }
        await tail.catchUp();
      },
      close() {
        watch?.watcher.close();
        tail.close();
      },
    };
  },
});
