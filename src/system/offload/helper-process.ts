// Starts and ends a child process for work that may never end. Unlike a thread, it can be killed whatever it does, and
// all its memory is then freed. The child's side of the two sockets is in parent-link.ts.
import { type ChildProcess, spawn } from 'node:child_process';
import fs from 'node:fs';
import type { Socket } from 'node:net';
import path from 'node:path';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { KeyedMutex } from '../../data/time/keyed-mutex.ts';
import { TimeSlicer } from '../../data/time/slices.ts';
import { framesOf, messageReader, type References } from './transfer.ts';

/** The helper reads this descriptor whenever its event loop is free. */
export const MESSAGES_FD = 3;
/** The helper writes to this descriptor, and reads from it only while it blocks for an answer. */
export const QUESTIONS_FD = 4;

/** Node cannot run the sources, so code that is loaded from them uses the built helper. */
const PROGRAM = import.meta.filename.endsWith('.ts')
  ? path.join(import.meta.dirname, '../../../dist/lib/helper.cjs')
  : path.join(import.meta.dirname, 'helper.cjs');

/**
 * A busy helper would not notice that its parent has died. This script does, because its input then ends without a
 * line, and it kills the helper.
 */
const WATCHER = 'read -r _ || kill -KILL "$0"';

export interface HelperOptions {
  readonly role: 'tasks' | 'plugin';
  readonly nodeOptions: readonly string[];
  readonly references?: References;
  readonly onMessage: (message: unknown) => void;
  /** Called once, when the process has ended or is being killed. No message follows. */
  readonly onEnd: (reason: Error) => void;
}

function likelyCause(signal: NodeJS.Signals | null): string {
  if (signal === 'SIGABRT') return ' It may have run out of memory.';
  try {
    fs.closeSync(fs.openSync(PROGRAM, 'r'));
    return '';
  } catch (error) {
    return ` This user must be able to read Brine's installation: ${messageOf(error)}`;
  }
}

export class HelperProcess {
  readonly #options: HelperOptions;
  readonly #child: ChildProcess;
  /** One lock for each descriptor, so that the frames of two messages are never mixed. */
  readonly #writing = new KeyedMutex<number>();
  #hasEnded = false;

  constructor(options: HelperOptions) {
    this.#options = options;
    const output = options.role === 'plugin' ? 'inherit' : 'ignore';
    this.#child = spawn(process.execPath, [...options.nodeOptions, PROGRAM, options.role], {
      stdio: ['ignore', output, output, 'pipe', 'pipe'],
      detached: true,
    });
    this.#child.on('error', (error) => this.#end(new BrineError(`A helper process cannot start: ${error.message}`)));
    if (this.#child.pid === undefined) return;
    this.#watch(this.#child.pid);
    this.#listen();
  }

  get hasEnded(): boolean {
    return this.#hasEnded;
  }

  /** Messages arrive in order. One that cannot be copied ends the helper. */
  send(message: unknown): void {
    this.#write(MESSAGES_FD, message);
  }

  /** Answers the question for which the helper blocks. */
  answer(message: unknown): void {
    this.#write(QUESTIONS_FD, message);
  }

  /** A helper that has no work must not keep a command from exiting. */
  keepParentAlive(isNeeded: boolean): void {
    if (isNeeded) this.#child.ref();
    else this.#child.unref();
  }

  /** Ends a helper that has no work, and leaves the processes that it started running. */
  dismiss(): void {
    this.#child.kill('SIGKILL');
    this.#end(new BrineError('The helper process has ended, because it had no work.'));
  }

  /** Ends the helper together with the commands that it waits for. */
  kill(reason: Error): void {
    const { pid } = this.#child;
    if (!this.#hasEnded && pid !== undefined) {
      try {
        process.kill(-pid, 'SIGKILL');
      } catch (error) {
        if (codeOf(error) !== 'ESRCH') throw error;
      }
    }
    this.#end(reason);
  }

  #end(reason: Error): void {
    if (this.#hasEnded) return;
    this.#hasEnded = true;
    this.#options.onEnd(reason);
  }

  #socket(fd: number): Socket {
    return this.#child.stdio[fd] as Socket;
  }

  #watch(pid: number): void {
    const watcher = spawn('/bin/sh', ['-c', WATCHER, String(pid)], {
      stdio: ['pipe', 'ignore', 'ignore'],
      detached: true,
    });
    watcher.on('error', (error) => this.kill(new BrineError(`A helper process cannot start: ${error.message}`)));
    if (watcher.pid === undefined) return;
    const input = watcher.stdin as Socket;
    // Writing fails only if the watcher is gone already.
    input.on('error', () => undefined);
    input.unref();
    watcher.unref();
    this.#child.on('exit', () => input.end('\n'));
  }

  #listen(): void {
    const { onMessage, references } = this.#options;
    const read = messageReader((message) => {
      if (!this.#hasEnded) onMessage(message);
    }, references);
    this.#socket(QUESTIONS_FD).on('data', (data: Buffer) => {
      try {
        read(data);
      } catch (error) {
        this.kill(new BrineError(`A helper process sent a faulty message: ${messageOf(error)}`));
      }
    });
    for (const fd of [MESSAGES_FD, QUESTIONS_FD]) {
      // A socket fails only because the process has ended, which is reported below.
      this.#socket(fd).on('error', () => undefined);
      this.#socket(fd).unref();
    }
    this.#child.on('exit', (code, signal) => {
      const how = signal === null ? `with exit code ${code}` : `by ${signal}`;
      const hint = likelyCause(signal);
      // The helper's last message may still be unread in this iteration of the event loop.
      setImmediate(() => {
        this.#end(new BrineError(`The helper process ended ${how}.${hint}`));
        for (const fd of [MESSAGES_FD, QUESTIONS_FD]) this.#socket(fd).destroy();
      });
    });
  }

  #write(fd: number, message: unknown): void {
    void this.#writing.runExclusive(fd, async () => {
      try {
        await this.#writeFrames(fd, message);
      } catch (error) {
        // Half a message may have been written, after which no other could be read.
        this.kill(new BrineError(`A value cannot be passed to a helper process: ${messageOf(error)}`));
      }
    });
  }

  async #writeFrames(fd: number, message: unknown): Promise<void> {
    const slicer = new TimeSlicer();
    for (const frame of framesOf(message, this.#options.references)) {
      if (this.#hasEnded || this.#child.pid === undefined) return;
      this.#socket(fd).write(frame);
      if (slicer.isDue) await slicer.next();
    }
  }
}
