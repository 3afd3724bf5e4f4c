// Reads a setting that maps paths to their options, as the beacons that watch files have. A fault in one path's options
// spares the other paths.
import fs from 'node:fs';
import path from 'node:path';
import { ArgumentError, messageOf } from '../../data/errors/errors.ts';
import { check, type Checked, checkFields, mapping, type Shape, withDefault } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { unknownKeys } from './settings.ts';
import { hasWildcards } from '../../data/patterns/glob.ts';

export type Report = (problem: string) => void;

export interface PathsSetting<S extends Shape, T> {
  /** The setting's name, such as `files`. */
  readonly name: string;
  readonly options: S;
  /** Throws if the path cannot be watched at all. A fault that spares the rest of its options goes to `report`. */
  readonly read: (path: string, options: Checked<S>, report: Report) => T;
}

/** Gives the paths that can be watched, and reports the others. It throws if no path is left. */
export function readPaths<S extends Shape, T>(setting: PathsSetting<S, T>, paths: Dict, report: Report): T[] {
  const usable = new Map<string, T>();
  const refusals: string[] = [];
  for (const [key, written] of paths) {
    const target = str(key);
    const under = `under '${setting.name}', ${target}`;
    try {
      if (!path.isAbsolute(target)) throw new ArgumentError('the path must be absolute');
      if (target.includes('\0')) throw new ArgumentError('a path cannot hold a zero byte');
      const resolved = path.resolve(target);
      if (usable.has(resolved)) throw new ArgumentError(`${resolved} is listed already`);
      const options = check(withDefault(mapping, dict()), written, target);
      const reportHere: Report = (problem) => report(`${under}: ${problem}`);
      for (const problem of unknownKeys(options, Object.keys(setting.options))) reportHere(problem);
      if (hasWildcards(resolved) && !fs.existsSync(resolved))
        reportHere('this is not read as a pattern, but as the name of one file, which does not exist');
      usable.set(resolved, setting.read(resolved, checkFields(setting.options, options), reportHere));
    } catch (error) {
      refusals.push(`${under}: ${messageOf(error)}`);
    }
  }
  if (usable.size === 0 && refusals.length > 0) throw new ArgumentError(refusals.join('; '));
  for (const refusal of refusals) report(`a path is not watched: ${refusal}`);
  return [...usable.values()];
}

/** Throws at any fault, for `beacons.add` and its kin, where the operator is there to mend it. */
export function checkPaths<S extends Shape, T>(setting: PathsSetting<S, T>, paths: Dict): void {
  const problems: string[] = [];
  readPaths(setting, paths, (problem) => problems.push(problem));
  if (problems.length > 0) throw new ArgumentError(problems.join('; '));
}

/** Reads the events of a `mask`. An unknown name is reported, and it throws if no event is left. */
export function readMask(
  mask: readonly string[],
  events: readonly string[],
  flags: readonly string[],
  report: Report,
): string[] {
  const known = [...events, ...flags];
  const problems = mask
    .filter((name) => !known.includes(name))
    .map((name) => `there is no mask '${name}'. The masks are ${known.join(', ')}`);
  const asked = mask.filter((name) => events.includes(name));
  if (asked.length === 0) throw new ArgumentError(problems[0] ?? "its mask names no event, such as 'modify'");
  for (const problem of problems) report(problem);
  return asked;
}
