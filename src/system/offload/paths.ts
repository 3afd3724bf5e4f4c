// Matches many paths against a user's patterns without blocking the event loop.
import { globMatcher, type Matcher } from '../../data/patterns/glob.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { defineTask, type TaskLimits } from './task.ts';

const fittingTask = defineTask('Matching the paths', (patterns: readonly string[], paths: readonly string[]) => {
  const matchers = patterns.map((pattern): Matcher => {
    if (!pattern.startsWith('E@')) return globMatcher(pattern);
    const regex = pythonRegex(pattern.slice(2));
    return (path) => regex.test(path);
  });
  return paths.filter((path) => matchers.some((matches) => matches(path)));
});

/** Gives the paths that match any of the patterns, which are globs, or regular expressions after `E@`. */
export async function pathsFitting(
  limits: TaskLimits,
  patterns: readonly string[] | null,
  paths: readonly string[],
): Promise<Set<string>> {
  return new Set(patterns?.length ? await fittingTask(limits, patterns, paths) : []);
}
