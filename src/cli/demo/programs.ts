// Starts and stops the Brine programs that the demo uses.
import { type ChildProcess, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { BrineError } from '../../data/errors/errors.ts';

const KILL_AFTER_MS = 10_000;

interface Started {
  readonly name: string;
  readonly child: ChildProcess;
  readonly ended: Promise<unknown>;
  errors: string;
}

/** Runs the executables that lie beside `brine`, all with one configuration folder, and owns their processes. */
export class Programs {
  readonly folder = path.dirname(fs.realpathSync(process.argv[1] ?? '.'));
  readonly #config: string;
  readonly #daemons: Started[] = [];
  readonly #signal: AbortSignal;

  constructor(config: string, signal: AbortSignal) {
    this.#config = config;
    this.#signal = signal;
  }

  /** Starts a program that is to run until `stop`. */
  start(name: string, args: readonly string[] = [], onLine: (line: string) => void = () => undefined): void {
    const daemon = this.#spawn(name, args);
    if (daemon.child.stdout) createInterface(daemon.child.stdout).on('line', onLine);
    this.#daemons.push(daemon);
  }

  /** Runs a program to its end. Gives null if it succeeded, and otherwise its error output. */
  async run(
    name: string,
    args: readonly string[],
    onLine: (line: string) => void = () => undefined,
  ): Promise<string | null> {
    const command = this.#spawn(name, args, this.#signal);
    if (command.child.stdout) createInterface(command.child.stdout).on('line', onLine);
    await command.ended;
    this.#signal.throwIfAborted();
    return command.child.exitCode === 0 ? null : `${name} failed: ${command.errors.trim()}`;
  }

  /** Throws if a program that should be running has ended. */
  check(): void {
    for (const { name, child } of this.#daemons) {
      const end = child.exitCode ?? child.signalCode;
      if (end !== null) throw new BrineError(`${name} ended unexpectedly (${end})`);
    }
  }

  /** Gives the end of what each daemon has logged. */
  logs(): string {
    return this.#daemons.map(({ name, errors }) => errors && `\n${name} logged:\n${errors}`).join('');
  }

  /** Stops the daemons in reverse order, so that none of them sees the master go away. */
  async stop(): Promise<void> {
    for (const { child, ended } of this.#daemons.toReversed()) {
      const timer = setTimeout(() => child.kill('SIGKILL'), KILL_AFTER_MS);
      child.kill();
      await ended;
      clearTimeout(timer);
    }
  }

  #spawn(name: string, args: readonly string[], signal?: AbortSignal): Started {
    const argv = [path.join(this.folder, name), '-c', this.#config, ...args];
    const child = spawn(process.execPath, argv, { stdio: ['ignore', 'pipe', 'pipe'], signal });
    const ended = new Promise((resolve) => child.on('close', resolve));
    const started = { name, child, ended, errors: '' };
    const note = (text: string): void => {
      started.errors = (started.errors + text).slice(-4000);
    };
    child.on('error', (error) => note(error.message));
    child.stderr.setEncoding('utf8').on('data', note);
    return started;
  }
}
