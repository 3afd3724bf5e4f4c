// The pool of helper processes that run tasks. Each runs one task at a time, starts on demand, and ends when it has
// been idle for a while.
import os from 'node:os';
import { BrineError } from '../../data/errors/errors.ts';
import { TooSlowError } from '../../data/time/watchdog.ts';
import { HelperProcess } from './helper-process.ts';

export interface TaskCall {
  readonly name: string;
  readonly args: readonly unknown[];
}

export type TaskAnswer = { readonly result: unknown } | { readonly error: unknown };

const IDLE_MS = 5000;
const HEAP_MIB = 2048;
/** At most this many recently started tasks run at once. More than there are cores would only slow each other down. */
const MAX_RECENT = Math.min(Math.max(os.availableParallelism(), 2), 8);
/** A task that has run this long may never end, so it no longer makes others wait. */
const RECENT_MS = 2000;
const MAX_RUNNING = 16;

const idle: TaskWorker[] = [];
/** Each of these functions admits one task that is waiting for room. */
const waiting = new Set<() => void>();
const running = new Set<TaskCall>();
/** The running tasks that started less than `RECENT_MS` ago. */
const recent = new Set<TaskCall>();

class TaskWorker {
  readonly #helper = new HelperProcess({
    role: 'tasks',
    nodeOptions: [`--max-old-space-size=${HEAP_MIB}`],
    onMessage: (answer) => this.#settle?.(answer as TaskAnswer),
    onEnd: (error) => {
      if (idle.includes(this)) idle.splice(idle.indexOf(this), 1);
      this.#settle?.({ error });
    },
  });
  #settle: ((answer: TaskAnswer) => void) | undefined;
  #idleTimer: NodeJS.Timeout | undefined;

  async run(call: TaskCall, seconds: number, signal: AbortSignal | undefined): Promise<TaskAnswer> {
    const helper = this.#helper;
    clearTimeout(this.#idleTimer);
    helper.keepParentAlive(true);
    const tooSlow = (): void =>
      helper.kill(new TooSlowError(`${call.name} takes more than the limit of ${Math.ceil(seconds)} seconds`));
    const stop = (): void => helper.kill(stopped(call));
    const timer = setTimeout(tooSlow, seconds * 1000);
    signal?.addEventListener('abort', stop);
    const answer = await new Promise<TaskAnswer>((resolve) => {
      this.#settle = resolve;
      helper.send(call);
    });
    this.#settle = undefined;
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
    if (!helper.hasEnded) this.#rest();
    return answer;
  }

  #rest(): void {
    this.#helper.keepParentAlive(false);
    this.#idleTimer = setTimeout(() => this.#helper.dismiss(), IDLE_MS).unref();
    idle.push(this);
  }
}

const stopped = ({ name }: TaskCall): BrineError => new BrineError(`${name} was stopped before it was done`);

function admitWaiting(): void {
  for (const admit of waiting) {
    if (recent.size >= MAX_RECENT || running.size >= MAX_RUNNING) return;
    admit();
  }
}

/** Resolves once the task counts as running, or once the signal is aborted. */
function waitForRoom(call: TaskCall, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    function leave(): void {
      waiting.delete(admit);
      signal?.removeEventListener('abort', leave);
      resolve();
    }
    function admit(): void {
      running.add(call);
      recent.add(call);
      leave();
    }
    signal?.addEventListener('abort', leave);
    waiting.add(admit);
    admitWaiting();
  });
}

export async function runInHelper(call: TaskCall, seconds: number, signal?: AbortSignal): Promise<unknown> {
  if (!signal?.aborted) await waitForRoom(call, signal);
  const ageing = setTimeout(() => {
    recent.delete(call);
    admitWaiting();
  }, RECENT_MS);
  try {
    if (signal?.aborted) throw stopped(call);
    const worker = idle.pop() ?? new TaskWorker();
    const answer = await worker.run(call, seconds, signal);
    if ('error' in answer) throw answer.error;
    return answer.result;
  } finally {
    clearTimeout(ageing);
    running.delete(call);
    recent.delete(call);
    admitWaiting();
  }
}
