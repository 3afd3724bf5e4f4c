// Runs a state tree's Python code. Each call has a process to itself, so a crash or a hang fails no other call. Idle
// processes are used again.
import { type ChildProcess, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import path from 'node:path';
import readline from 'node:readline';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { fromWire, toWire } from '../../data/json/wire.ts';
import type { Log } from '../../data/log.ts';
import type { Arguments } from '../../data/schema/function.ts';
import { anything, check, checkFields, listOf, mapping, oneOf, text } from '../../data/schema/types.ts';
import { deadline } from '../../data/time/clock.ts';
import { str } from '../../data/values/repr.ts';
import { traverse } from '../../data/values/traverse.ts';
import { type Dict, dict, type Fields, type Value } from '../../data/values/value.ts';
import { dumpYaml } from '../../data/yaml/dump.ts';
import { loadYaml } from '../../data/yaml/load.ts';

export interface PythonCallable {
  has(name: string): Promise<boolean>;
  call(name: string, given: Arguments): Promise<Value>;
}

/** The data and functions that Python code can use, and the limits of its call. */
export interface PythonContext {
  readonly grains: Dict;
  readonly pillar: Dict;
  /** The configuration. It also says how to run Python, with `python_executable` and `python_timeout`. */
  readonly opts: Dict;
  readonly low?: Dict;
  readonly salt: PythonCallable;
  readonly states?: PythonCallable;
  /** `__context__` lasts for as long as this stays the same. */
  readonly job: string;
  /** Whether the job keeps a process to itself between calls, as a beacon does. */
  readonly isLasting?: boolean;
  readonly setRetcode?: (code: number) => void;
  /** The folder of the tree's `_utils`. A process that has imported from one is not used with another. */
  readonly utils?: string;
  readonly signal: AbortSignal;
  readonly log?: Log;
}

/** The Python files lie in src/python beside the sources, and in dist/python beside the bundles. */
export const PYTHON_FOLDER = path.join(
  import.meta.dirname,
  import.meta.filename.endsWith('.ts') ? '../../python' : '../python',
);
const IDLE_MS = 60_000;
const MAX_PROCESSES = 64;
const CALL = { kind: oneOf('salt', 'states'), name: text };

/** Answers a request that the Python code makes during its call. */
async function answer(question: Dict, context: PythonContext): Promise<Value> {
  const field = (name: string): Value => question.get(name) ?? null;
  switch (question.get('ask')) {
    case 'has':
      return (await context[checkFields(CALL, question).kind]?.has(str(field('name')))) ?? false;
    case 'call': {
      const { kind, name, ...given } = checkFields({ ...CALL, args: listOf(anything), kwargs: mapping }, question);
      return (await context[kind]?.call(name, given)) ?? null;
    }
    case 'load_yaml':
      return loadYaml(str(field('text')), 'the text');
    case 'dump_yaml':
      return dumpYaml(field('value'), { flow: field('flow') === null ? null : field('flow') === true });
    case 'traverse': {
      const found = traverse(field('value'), str(field('path')), str(field('delimiter')));
      return found === undefined ? [] : [found];
    }
    default: {
      const level = check(oneOf('error', 'warning', 'info', 'debug'), field('level'), 'level');
      context.log?.[level](str(field('text')));
      return null;
    }
  }
}

class PythonProcess {
  static readonly all = new Set<PythonProcess>();
  readonly key: string;
  job = '';
  idleTimer: NodeJS.Timeout | undefined;
  readonly #child: ChildProcess;
  readonly #socket: Socket;
  readonly #lines: AsyncIterator<string, void>;
  #onEnd: (() => void) | undefined;
  readonly #ended: Promise<string>;

  constructor(executable: string, key: string) {
    this.key = key;
    // -B and -s: it writes no compiled files, and reads nothing from the user's home.
    const args = ['-B', '-s', path.join(PYTHON_FOLDER, 'brine_bridge.py')];
    this.#child = spawn(executable, args, { stdio: ['ignore', 'ignore', 'ignore', 'pipe'], detached: true });
    this.#socket = (this.#child.stdio[3] as Socket).on('error', () => this.end());
    const lines = readline.createInterface(this.#socket).on('error', () => undefined);
    this.#lines = lines[Symbol.asyncIterator]();
    this.#ended = new Promise<string>((resolve) => {
      this.#child.once('exit', (code, signal) => resolve(`Python ended with ${signal ?? `status ${code}`}`));
      this.#child.once('error', (error) =>
        resolve(codeOf(error) === 'ENOENT' ? `This needs Python, and there is no ${executable}` : error.message),
      );
    }).finally(() => {
      PythonProcess.all.delete(this);
      lines.close();
      this.#onEnd?.();
    });
    PythonProcess.all.add(this);
  }

  /** Gives the last message of the call, with `value` or `error`. It throws if the process ends first. */
  async converse(request: Dict, context: PythonContext): Promise<Dict> {
    let message = request;
    for (;;) {
      this.#socket.write(`${toWire(message)}\n`);
      const line = await this.#lines.next().catch(() => undefined);
      if (!line || line.done) throw new BrineError(await this.#ended);
      const reply = check(mapping, fromWire(line.value), 'reply');
      if (!reply.has('ask')) return reply;
      const answering = answer(reply, context).then(
        (value) => dict({ value }),
        (error) => dict({ error: messageOf(error) }),
      );
      // The function that Python asked for may hang, so the end of the process also ends this wait.
      message = await new Promise<Dict>((resolve) => {
        this.#onEnd = () => resolve(dict());
        void answering.then(resolve);
      });
    }
  }

  /** An idle process does not keep a command from exiting. It ends by itself when its input is closed. */
  setIdle(isIdle: boolean): void {
    clearTimeout(this.idleTimer);
    this.idleTimer = isIdle ? setTimeout(() => this.retire(), IDLE_MS).unref() : undefined;
    for (const handle of [this.#child, this.#socket]) {
      if (isIdle) handle.unref();
      else handle.ref();
    }
  }

  retire(): void {
    PythonProcess.all.delete(this);
    this.#socket.end();
  }

  /** Kills the process together with all that it has started. */
  readonly end = (): void => {
    const wasRunning = PythonProcess.all.delete(this);
    if (!wasRunning || this.#child.pid === undefined) return;
    try {
      process.kill(-this.#child.pid, 'SIGKILL');
    } catch {
      // The process has just ended by itself.
    }
  };
}

/**
 * Picks a process for a call. It prefers the idle one that the job used last, so that the job's calls share one
 * `__context__`.
 */
function take(executable: string, { job, isLasting, utils }: PythonContext): PythonProcess {
  const key = `${executable} ${utils} ${isLasting ? job : ''}`;
  const idle = [...PythonProcess.all].filter((each) => each.idleTimer);
  const fitting = idle.filter((each) => each.key === key);
  const found = fitting.find((each) => each.job === job) ?? fitting[0];
  if (found) return found;
  if (PythonProcess.all.size >= MAX_PROCESSES) idle[0]?.retire();
  if (PythonProcess.all.size < MAX_PROCESSES) return new PythonProcess(executable, key);
  throw new BrineError(`${MAX_PROCESSES} Python calls are under way already, which is the limit.`);
}

const owners = new WeakMap<object, string>();

/** Gives a job name that belongs to this object alone, such as the render context of one minion's pillar. */
export function jobOf(owner: object): string {
  const name = owners.get(owner) ?? randomUUID();
  owners.set(owner, name);
  return name;
}

export async function runPython(
  work: 'describe' | 'call' | 'render',
  given: Fields,
  context: PythonContext,
  seconds = Number(context.opts.get('python_timeout')),
): Promise<Value> {
  const { grains, pillar, opts, low = dict(), job } = context;
  const python = take(str(opts.get('python_executable') ?? null), context);
  const fresh = python.job === job ? undefined : dict();
  const shared = { __grains__: grains, __pillar__: pillar, __opts__: opts, __low__: low, __context__: fresh };
  const limit = deadline(seconds * 1000, context.signal);
  python.setIdle(false);
  python.job = job;
  limit.signal.addEventListener('abort', python.end);
  if (limit.signal.aborted) python.end();
  let reply: Dict;
  try {
    reply = await python.converse(dict({ do: work, with: given, shared, utils: context.utils ?? null }), context);
  } catch (error) {
    python.end();
    throw limit.signal.aborted && !context.signal.aborted
      ? new BrineError(`Python took over ${seconds} seconds`)
      : error;
  } finally {
    limit.signal.removeEventListener('abort', python.end);
    limit.release();
  }
  python.setIdle(true);
  if (reply.has('error')) throw new BrineError(str(reply.get('error') ?? null));
  if (reply.get('retcode')) context.setRetcode?.(Number(reply.get('retcode')));
  return reply.get('value') ?? null;
}
