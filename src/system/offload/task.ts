// A task is a function without effects whose time a user controls, such as parsing a document or running a pattern over a
// file. It is tried on the main thread, where nearly all calls end at once. One that does not is run again in a helper.
import { BrineError } from '../../data/errors/errors.ts';
import { ownTurn } from '../../data/time/slices.ts';
import { INTERRUPTED, interruptAfter, TooSlowError } from '../../data/time/watchdog.ts';
import type { TaskCall } from './pool.ts';

/** About as long as a helper process takes to start. */
const FIRST_TRY_MS = 100;
/** Even one step of the engine's on a longer text, such as splitting it, can hold the event loop, and cannot be stopped. */
const LONG_TEXT = 4 * 1024 * 1024;
const DEFAULT_LIMIT_SECONDS = 300;

export interface TaskLimits {
  /** Ends the task, which then rejects. */
  readonly signal?: AbortSignal;
  /** How long it may run in a helper. */
  readonly seconds?: number;
}

export interface Task<Args extends unknown[], Result> {
  (limits: TaskLimits, ...args: Args): Promise<Result>;
  /** Spares the first try, for work that is known to be slow. */
  inHelper(limits: TaskLimits, ...args: Args): Promise<Result>;
}

const tasks = new Map<string, (...args: never) => unknown>();

/**
 * `name` begins the sentence of an error, as in "Parsing the YAML". Arguments and the result must be data. The file that
 * defines a task must be imported by src/cli/helper.ts.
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

/** Gives work without effects a turn of the event loop, and stops it if it is not done almost at once. */
async function tryBriefly<T>(work: () => T): Promise<T | typeof INTERRUPTED> {
  await ownTurn();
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
