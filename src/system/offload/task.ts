// Keeps work whose duration a user controls, such as parsing a document or running a pattern over a file, from blocking
// a daemon. Such work is declared as a task, which must have no side effects. It is first tried on the main thread,
// where nearly all calls end at once. A call that does not is interrupted, and runs again in a helper process.
import { BrineError } from '../../data/errors/errors.ts';
import { waitForOwnIteration } from '../../data/time/slices.ts';
import { interruptAfter, INTERRUPTED, TooSlowError } from '../../data/time/watchdog.ts';
import type { TaskCall } from './pool.ts';

/** The first try lasts about as long as a helper process takes to start. */
const FIRST_TRY_MS = 100;
/**
 * A longer text goes straight to a helper. Even one built-in operation on it, such as a split, is slow and cannot be
 * interrupted.
 */
const LONG_TEXT = 4 * 1024 * 1024;
const DEFAULT_LIMIT_SECONDS = 300;

export interface TaskLimits {
  /** Aborting this signal ends the task, which then rejects. */
  readonly signal?: AbortSignal;
  /** How long the task may run in a helper. */
  readonly seconds?: number;
}

export interface Task<Args extends unknown[], Result> {
  (limits: TaskLimits, ...args: Args): Promise<Result>;
  /** Skips the first try, for work that is known to be slow. */
  inHelper(limits: TaskLimits, ...args: Args): Promise<Result>;
}

const tasks = new Map<string, (...args: never) => unknown>();

/**
 * `name` begins the sentence of an error, as in "Parsing the YAML". Arguments and the result must be data. The file
 * that defines a task must be imported by src/cli/helper.ts.
 */
export function defineTask<Args extends unknown[], Result>(
  name: string,
  work: (...args: Args) => Result,
): Task<Args, Result> {
  tasks.set(name, work);

  async function inHelper({ signal, seconds = DEFAULT_LIMIT_SECONDS }: TaskLimits, ...args: Args): Promise<Result> {
    const { runInHelper } = await import('./pool.ts');
    return (await runInHelper({ name, args }, seconds, signal)) as Result;
  }

  async function run(limits: TaskLimits, ...args: Args): Promise<Result> {
    if (args.some((arg) => typeof arg === 'string' && arg.length > LONG_TEXT)) return inHelper(limits, ...args);
    const result = await tryBriefly(() => work(...args));
    return result === INTERRUPTED ? inHelper(limits, ...args) : result;
  }

  return Object.assign(run, { inHelper });
}

/** Runs work in an iteration of the event loop of its own, and interrupts it if it is not done almost at once. */
async function tryBriefly<T>(work: () => T): Promise<T | typeof INTERRUPTED> {
  await waitForOwnIteration();
  try {
    return interruptAfter(FIRST_TRY_MS, work);
  } catch (error) {
    if (error instanceof TooSlowError) return INTERRUPTED;
    throw error;
  }
}

/** Runs a task to its end. Only a helper process calls this. */
export function runTask({ name, args }: TaskCall): unknown {
  const work = tasks.get(name);
  if (!work) throw new BrineError(`The helper process lacks the task '${name}'. Restart the daemon after an upgrade.`);
  return work(...(args as never));
}
