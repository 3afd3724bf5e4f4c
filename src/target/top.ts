// Matches the targets of a top file against one minion. State and pillar top files share these rules.
import { BrineError, SourceError } from '../data/errors/errors.ts';
import { repr, str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, type Value } from '../data/values/value.ts';
import { type Candidate, compileTarget } from './index.ts';

/**
 * `tops` maps environments to targets, and those to lists. An item `other_env: name` names an SLS of another
 * environment.
 */
export function matchTop(tops: Dict, minion: Candidate, nodegroups: Dict, file: string): Map<string, string[]> {
  const matches = new Map<string, string[]>();
  const add = (saltenv: string, sls: string): void => {
    const names = matches.get(saltenv) ?? [];
    matches.set(saltenv, names.includes(sls) ? names : [...names, sls]);
  };
  for (const [saltenv, targets] of tops) {
    if (saltenv === 'include' || targets === null) continue;
    if (!isDict(targets))
      throw new SourceError(`the environment ${repr(saltenv)} must map targets to lists of SLS names`, file);
    for (const [target, listed] of targets) {
      const items = typeof listed === 'string' ? [listed] : (listed ?? []);
      if (!isList(items)) throw new SourceError(`the target ${repr(target)} must have a list of SLS names`, file);
      const options: Dict = new Map(items.filter(isDict).flatMap((item) => [...item]));
      if (!fits(target, str(options.get('match') ?? 'compound'))) continue;
      for (const item of items) {
        if (!isDict(item)) {
          add(str(saltenv), str(item));
          continue;
        }
        for (const [key, sls] of item) {
          if (!OPTIONS.includes(key) && typeof sls === 'string') add(str(key), sls);
        }
      }
    }
  }
  return matches;

  function fits(target: Value, type: string): boolean {
    try {
      return compileTarget(target, type, { nodegroups }).matches(minion);
    } catch (error) {
      throw error instanceof BrineError ? new SourceError(error.message, file) : error;
    }
  }
}

const OPTIONS: Value[] = ['match', 'order', 'ignore_missing'];
