// Remembers the answers of a file source, so that a state run asks the master only once for each file.
import type { FileSource } from './source.ts';

/** Asks `source` once for each path and listing. Make one for each state run: it does not see later edits. */
export function memoized(source: FileSource): FileSource {
  const environments = once(() => source.environments());
  const list = once((saltenv: string, prefix: string) => source.list(saltenv, prefix));
  const tree = once((saltenv: string, prefix: string) => source.tree(saltenv, prefix));
  return {
    locate: once((path: string, saltenv: string) => source.locate(path, saltenv)),
    mode: once((path: string, saltenv: string) => source.mode(path, saltenv)),
    // Each list is copied, because a template may change a list that it is given.
    environments: async () => [...(await environments())],
    list: async (saltenv, prefix = '') => [...(await list(saltenv, prefix))],
    tree: async (saltenv, prefix = '') => structuredClone(await tree(saltenv, prefix)),
  };
}

/** A failure is not remembered, so that a state's `retry` can succeed. */
function once<A extends string[], T>(ask: (...args: A) => Promise<T>): (...args: A) => Promise<T> {
  const answers = new Map<string, Promise<T>>();
  return (...args) => {
    const key = JSON.stringify(args);
    let answer = answers.get(key);
    if (!answer) {
      answer = ask(...args);
      answers.set(key, answer);
      answer.catch(() => answers.delete(key));
    }
    return answer;
  };
}
