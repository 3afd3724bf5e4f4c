// Reads the options of one path under the inotify beacon's `files`.
import { messageOf } from '../../data/errors/errors.ts';
import { globMatcher, hasWildcards, type Matcher } from '../../data/patterns/glob.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { anything, type Checked, flag, listOf, oneOrMany, text, withDefault } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { isDict, isTruthy, type Value } from '../../data/values/value.ts';
import { type RawPath, toRawPath } from '../../system/fs/raw-path.ts';
import { IN } from '../../system/native/inotify.ts';
import { type PathsSetting, type Report, readMask } from '../engine/paths.ts';

/** The events that a `mask` may name. */
export const EVENTS: ReadonlyMap<string, number> = new Map([
  ['access', IN.ACCESS],
  ['attrib', IN.ATTRIB],
  ['close_nowrite', IN.CLOSE_NOWRITE],
  ['close_write', IN.CLOSE_WRITE],
  ['create', IN.CREATE],
  ['delete', IN.DELETE],
  ['delete_self', IN.DELETE_SELF],
  ['ignored', IN.IGNORED],
  ['modify', IN.MODIFY],
  ['move_self', IN.MOVE_SELF],
  ['moved_from', IN.MOVED_FROM],
  ['moved_to', IN.MOVED_TO],
  ['open', IN.OPEN],
  ['q_overflow', IN.Q_OVERFLOW],
  ['unmount', IN.UNMOUNT],
]);
/** The flags that a `mask` may name beside its events. */
const FLAGS = ['dont_follow', 'excl_unlink', 'oneshot', 'onlydir'];

const OPTIONS = {
  mask: withDefault(oneOrMany(text), ['create', 'delete', 'modify']),
  recurse: flag(false),
  auto_add: flag(false),
  exclude: withDefault(listOf(anything), []),
};

export interface PathSettings {
  readonly path: RawPath;
  /** The events that are to be reported, as bits of `IN`. */
  readonly asked: number;
  /** Whether the events come from the source that cannot tell a rename from a deletion and a creation. */
  readonly isGuessed: boolean;
  readonly dontFollow: boolean;
  readonly exclUnlink: boolean;
  readonly oneshot: boolean;
  readonly onlyDir: boolean;
  readonly recurse: boolean;
  readonly autoAdd: boolean;
  readonly isExcluded: (path: string) => boolean;
}

export const FILES: PathsSetting<typeof OPTIONS, PathSettings> = { name: 'files', options: OPTIONS, read: readPath };

function readPath(path: string, options: Checked<typeof OPTIONS>, report: Report): PathSettings {
  const { mask, recurse, auto_add, exclude } = options;
  const asked = readMask(mask, [...EVENTS.keys()], FLAGS, report);
  const excluders = exclude.map(excluder);
  function isExcluded(entry: string): boolean {
    try {
      return excluders.some((excludes) => excludes(entry));
    } catch (error) {
      report(`some paths are not excluded, because they cannot be matched. ${messageOf(error)}`);
      return false;
    }
  }
  return {
    path: toRawPath(path),
    asked: asked.reduce((bits, name) => bits | (EVENTS.get(name) ?? 0), 0),
    isGuessed: false,
    dontFollow: mask.includes('dont_follow'),
    exclUnlink: mask.includes('excl_unlink'),
    oneshot: mask.includes('oneshot'),
    onlyDir: mask.includes('onlydir'),
    recurse,
    autoAdd: auto_add,
    isExcluded,
  };
}

/** Reads an item of `exclude`, which is the beginning of a path, a glob, or `pattern: {regex: True}`. */
function excluder(item: Value): Matcher {
  const [written, options] = (isDict(item) && [...item][0]) || [item, null];
  const pattern = str(written);
  if (!(isDict(options) && isTruthy(options.get('regex'))))
    return hasWildcards(pattern) ? globMatcher(pattern) : (entry) => entry.startsWith(pattern);
  const regex = pythonRegex(pattern);
  return (entry) => regex.test(entry);
}

const WRITES = IN.MODIFY | IN.CLOSE_WRITE;

/**
 * Gives the mask to ask the kernel for. It has more than is reported, so that a rescan knows what is no news, and the
 * writes of one save can be merged.
 */
export function kernelMaskOf({ asked, exclUnlink, isGuessed }: PathSettings): number {
  const writes = asked & (isGuessed ? IN.CLOSE_WRITE : WRITES) ? WRITES : 0;
  const wanted = asked & ~(IN.UNMOUNT | IN.Q_OVERFLOW | IN.IGNORED);
  return wanted | writes | IN.ATTRIB | IN.DELETE_SELF | IN.MOVE_SELF | (exclUnlink ? IN.EXCL_UNLINK : 0);
}
