// The inotify beacon reports changes to files and folders. Node hides the kernel's masks, so each observed change is
// mapped to the mask that inotify would have given.
import path from 'node:path';
import { ArgumentError, messageOf } from '../../data/errors/errors.ts';
import { globMatcher, hasWildcards, type Matcher } from '../../data/patterns/glob.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import {
  anything,
  check,
  checkFields,
  flag,
  listOf,
  mapping,
  oneOrMany,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { dict, isDict, isTruthy, type Value } from '../../data/values/value.ts';
import { type BeaconContext, defineBeacon } from '../engine/beacon.ts';
import { unknownKeys } from '../engine/settings.ts';
import type { ChangeKind } from './folder.ts';
import { type PathChange, WatchedPath } from './target.ts';

/**
 * The masks that can stand for each kind of change inside a folder. The first that the user asked for names the event.
 */
const IN_FOLDER: Record<ChangeKind, string[]> = {
  appeared: ['create', 'moved_to', 'close_write'],
  vanished: ['delete', 'moved_from'],
  replaced: ['moved_to', 'modify', 'close_write', 'create'],
  written: ['modify', 'close_write'],
  attributes: ['attrib'],
};
/** The masks for a change to the configured path itself. */
const ITSELF: Record<ChangeKind, string[]> = {
  ...IN_FOLDER,
  appeared: ['create', 'moved_to', 'modify', 'close_write'],
  vanished: ['delete_self', 'move_self', 'delete', 'moved_from'],
  replaced: ['modify', 'close_write', 'moved_to', 'create', 'delete_self', 'move_self'],
};
const MASKS = [...new Set(Object.values(ITSELF).flat())];

const OPTIONS = {
  mask: withDefault(oneOrMany(text), ['create', 'delete', 'modify']),
  recurse: flag(false),
  auto_add: flag(false),
  exclude: withDefault(listOf(anything), []),
};

/** A file counts as closed when it has not changed for this long. `coalesce` merges events over the same time. */
const QUIET_MS = 100;

/** Reads an item of `exclude`, which is the beginning of a path, a glob, or `pattern: {regex: True}`. */
function excluder(item: Value): Matcher {
  const [written, options] = (isDict(item) && [...item][0]) || [item, null];
  const pattern = str(written);
  if (!(isDict(options) && isTruthy(options.get('regex'))))
    return hasWildcards(pattern) ? globMatcher(pattern) : (entry) => entry.startsWith(pattern);
  const regex = pythonRegex(pattern);
  return (entry) => regex.test(entry);
}

function prepare(
  target: string,
  written: Value,
  context: BeaconContext,
  send: (observed: PathChange, mask: string) => void,
): () => WatchedPath {
  if (!path.isAbsolute(target)) throw new ArgumentError('the path must be absolute');
  const settings = check(withDefault(mapping, dict()), written, target);
  for (const problem of unknownKeys(settings, Object.keys(OPTIONS))) context.report(`${target}: ${problem}`);
  const { mask, recurse, auto_add, exclude } = checkFields(OPTIONS, settings);
  const unsupported = mask.find((name) => !MASKS.includes(name));
  if (unsupported !== undefined)
    throw new ArgumentError(`Brine cannot see the mask '${unsupported}'. It has ${MASKS.join(', ')}`);
  const excluders = exclude.map(excluder);
  function isExcluded(entry: string): boolean {
    try {
      return excluders.some((excludes) => excludes(entry));
    } catch (error) {
      context.report(`${target}: some paths are not excluded, because they cannot be matched. ${messageOf(error)}`);
      return false;
    }
  }
  return () =>
    new WatchedPath(path.resolve(target), {
      recurse,
      autoAdd: auto_add,
      isExcluded,
      report: (problem) => context.report(problem),
      onChange(observed) {
        const candidates = (observed.path === observed.watched ? ITSELF : IN_FOLDER)[observed.kind];
        const chosen = candidates.find(
          (name) => mask.includes(name) && !(observed.isFolder && /modify|close/.test(name)),
        );
        if (chosen !== undefined) send(observed, chosen);
      },
    });
}

export const beacon = defineBeacon({
  doc: `Tell of changes to files and folders, as they happen.
Each key of files is a path, and may hold mask, recurse, auto_add and exclude.`,
  params: { files: mapping, coalesce: flag(false) },
  start({ files, coalesce }, context) {
    const held = new Map<string, NodeJS.Timeout>();
    function send({ path: entry, watched, isFolder }: PathChange, mask: string): void {
      const change = `IN_${mask.toUpperCase()}${isFolder ? '|IN_ISDIR' : ''}`;
      const key = `${change} ${entry}`;
      const fire = (): void => {
        held.delete(key);
        context.emit(watched, dict({ path: entry, change }));
      };
      if (!coalesce && mask !== 'close_write') fire();
      else if (!held.has(key)) held.set(key, setTimeout(fire, QUIET_MS));
      else if (mask === 'close_write') held.get(key)?.refresh();
    }
    // All paths are checked before any is watched, so that a fault in the settings leaves no watch behind.
    const prepared = Array.from(files, ([target, written]) => {
      try {
        return prepare(str(target), written, context, send);
      } catch (error) {
        throw new ArgumentError(`under 'files', ${str(target)}: ${messageOf(error)}`);
      }
    });
    const targets = prepared.map((begin) => begin());
    return {
      poll: () => targets.forEach((target) => target.tick()),
      close() {
        for (const target of targets) target.close();
        for (const timer of held.values()) clearTimeout(timer);
      },
    };
  },
});
