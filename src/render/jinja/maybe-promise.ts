// Chains steps that are usually synchronous. Most templates never wait for anything, and an `await` for each expression
// would make them much slower, so a promise is made only when a step has to wait.

/** A result that is a promise only if something on the way to it had to wait. */
export type MaybePromise<T> = T | Promise<T>;

export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Runs `step` for one item after another, until it gives something other than `undefined`, which is returned. */
export function runUntilResult<T, R>(
  items: readonly T[],
  step: (item: T, index: number) => MaybePromise<R | undefined>,
): MaybePromise<R | undefined> {
  for (let index = 0; index < items.length; index++) {
    const result = step(items[index] as T, index);
    if (result instanceof Promise) return finish(result, index + 1);
    if (result !== undefined) return result;
  }
  return undefined;

  async function finish(pending: Promise<R | undefined>, next: number): Promise<R | undefined> {
    let found: R | undefined = await pending;
    for (let index = next; found === undefined && index < items.length; index++) {
      const result = step(items[index] as T, index);
      found = result instanceof Promise ? await result : result;
    }
    return found;
  }
}

/** Acts as `map`, but waits for each result before it starts on the next item. */
export function mapSeries<T, U>(items: readonly T[], convert: (item: T) => MaybePromise<U>): MaybePromise<U[]> {
  const results: U[] = [];
  for (const item of items) {
    const result = convert(item);
    if (result instanceof Promise) return finish(result, items.slice(results.length + 1));
    results.push(result);
  }
  return results;

  async function finish(pending: Promise<U>, rest: T[]): Promise<U[]> {
    results.push(await pending);
    for (const item of rest) results.push(await convert(item));
    return results;
  }
}

/** Runs `run`, and passes what it throws, or rejects with, through `convert`. */
export function mapError<T>(run: () => MaybePromise<T>, convert: (error: unknown) => Error): MaybePromise<T> {
  try {
    const result = run();
    return result instanceof Promise ? result.catch((error) => Promise.reject(convert(error))) : result;
  } catch (error) {
    throw convert(error);
  }
}
