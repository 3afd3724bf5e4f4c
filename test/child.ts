import { type ChildProcess, type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { waitFor } from './wait.ts';

export interface ChildOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  input?: string;
}

/** A command, with all that it has printed so far. */
export abstract class Printed {
  stdout = '';
  stderr = '';
  readonly command: string;
  abstract readonly status: number | null;

  constructor(command: string) {
    this.command = command;
  }

  /** The standard output, parsed. */
  get json(): unknown {
    try {
      return JSON.parse(this.stdout);
    } catch {
      throw new Error(`Expected JSON from ${this.report()}`);
    }
  }

  report(): string {
    return `${this.command} (${this.state()})\n${this.stdout.slice(-6000)}${this.stderr.slice(-6000)}`;
  }

  protected state(): string {
    return `ended with ${this.status}`;
  }
}

/** A process that a test started. */
export class Child extends Printed {
  readonly #process: ChildProcessWithoutNullStreams;
  readonly #exited: Promise<unknown>;
  readonly #closed: Promise<unknown>;

  constructor(program: string, args: readonly string[], { cwd, env, input }: ChildOptions = {}) {
    super([path.basename(program), ...args].join(' '));
    const child = spawn(program, args, { cwd, env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined, ...env } });
    child.stdout.setEncoding('utf8').on('data', (text: string) => (this.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text: string) => (this.stderr += text));
    child.on('error', (error) => (this.stderr += error.message));
    // A program may end without reading its input.
    child.stdin.on('error', () => {}).end(input);
    this.#closed = new Promise((resolve) => child.on('close', resolve));
    this.#exited = Promise.race([this.#closed, new Promise((resolve) => child.on('exit', resolve))]);
    this.#process = child;
  }

  get pid(): number {
    if (this.#process.pid === undefined) throw new Error(`${this.command} did not start: ${this.stderr}`);
    return this.#process.pid;
  }

  /** The exit status; null while the process runs, and after a signal has ended it. */
  get status(): number | null {
    return this.#process.exitCode;
  }

  get running(): boolean {
    return this.#process.exitCode === null && this.#process.signalCode === null;
  }

  /** Waits for the end of the process and of its output. */
  async finished(): Promise<this> {
    await this.#closed;
    return this;
  }

  /** Waits until the process has printed `pattern`, on either stream. */
  printed(pattern: RegExp, timeout?: number): Promise<RegExpExecArray> {
    const find = (): RegExpExecArray | null => pattern.exec(this.stdout) ?? pattern.exec(this.stderr);
    const ask = async (): Promise<RegExpExecArray | null> => {
      if (this.running || find()) return find();
      await this.#closed;
      if (!find()) throw new Error(`Expected ${pattern} from ${this.report()}`);
      return find();
    };
    return waitFor(`${pattern} from ${this.command}`, ask, timeout);
  }

  /** Sends the signal to this process alone, and waits for its end. */
  async stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<void> {
    this.#process.kill(signal);
    this.thaw();
    await this.#exited;
  }

  kill(): Promise<void> {
    return this.stop('SIGKILL');
  }

  freeze(): void {
    this.#process.kill('SIGSTOP');
  }

  thaw(): void {
    this.#process.kill('SIGCONT');
  }

  protected override state(): string {
    return this.running ? 'running' : `ended with ${this.status ?? this.#process.signalCode}`;
  }
}

const SWEEP = `read -r _
for round in 1 2 3 4 5; do
  pids=$(grep -lsxzF "$1" /proc/[0-9]*/environ | cut -d/ -f3)
  [ -n "$pids" ] || break
  kill -KILL $pids
  sleep 0.05
done
rm -rf "$2"`;

/**
 * Owns a folder, the processes started through it and all their descendants, which it knows by an inherited variable.
 * The clean-up is a process that waits for its input to close, so it happens even if the test runner is killed.
 */
export class Family {
  readonly children: Child[] = [];
  readonly #borrowed = new Set<ChildProcess>();
  readonly #mark = randomUUID();
  readonly #sweeper;
  readonly #swept: Promise<unknown>;

  constructor(folder: string) {
    const args = ['-c', SWEEP, 'sweep', `BRINE_TEST_FAMILY=${this.#mark}`, folder];
    this.#sweeper = spawn('sh', args, { detached: true, stdio: ['pipe', 'ignore', 'ignore'] });
    this.#swept = once(this.#sweeper, 'exit');
  }

  /** The variables that make a new process a member. */
  environment(program: string): NodeJS.ProcessEnv {
    if (this.#sweeper.stdin.writableEnded) throw new Error(`Cannot start ${program}: the test is over`);
    // Without SPT_NOENV, a Python program that sets its title wipes the environment that /proc shows.
    return { BRINE_TEST_FAMILY: this.#mark, SPT_NOENV: '1' };
  }

  spawn(program: string, args: readonly string[], options: ChildOptions = {}): Child {
    const env = { ...options.env, ...this.environment(program) };
    const child = new Child(program, args, { ...options, env });
    this.children.push(child);
    return child;
  }

  /** Makes a process that was started elsewhere end with the family, unless the returned function is called first. */
  borrow(process: ChildProcess): () => void {
    this.#borrowed.add(process);
    return () => this.#borrowed.delete(process);
  }

  /** The members that are alive. */
  processes(): { pid: number; command: string }[] {
    return fs
      .readdirSync('/proc')
      .filter((pid) => /^\d+$/.test(pid) && readProc(pid, 'environ').includes(this.#mark))
      .map((pid) => ({ pid: Number(pid), command: readProc(pid, 'cmdline').replaceAll('\0', ' ').trim() }));
  }

  async end(): Promise<void> {
    for (const borrowed of this.#borrowed) borrowed.kill('SIGKILL');
    const killed = this.children.map((child) => child.kill());
    this.#sweeper.stdin.end();
    await Promise.all([...killed, this.#swept]);
  }
}

/** Empty if the process has gone or is another user's. */
function readProc(pid: string, file: string): string {
  try {
    return fs.readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}
