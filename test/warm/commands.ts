// Runs short commands, such as salt and salt-call, in processes that have started already. host.cjs says how.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';
import { Family, Printed } from '../child.ts';

const HOST = path.join(import.meta.dirname, 'host.cjs');

/** With BRINE_TEST_COLD, and with executables other than the build's, each command has a process of its own. */
const IS_COLD = Boolean(process.env['BRINE_TEST_COLD'] ?? process.env['BRINE_TEST_BIN']);

/** A command that has ended. */
class Finished extends Printed {
  readonly status: number;

  constructor(command: string, { status, stdout, stderr }: { status: number; stdout: string; stderr: string }) {
    super(command);
    this.status = status;
    this.stdout = stdout;
    this.stderr = stderr;
  }
}

/** For all tests of the current file, where there is no fleet. `folder` is removed after the last one. */
export function sharedCommands(): { commands: WarmCommands; folder: string } {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'brine-commands-')));
  const family = new Family(folder);
  afterAll(() => family.end());
  return { commands: new WarmCommands(family), folder };
}

/** The processes belong to `family`, and end with it. */
export class WarmCommands {
  /** The latest commands, for the report of a failed test. */
  readonly recent: Printed[] = [];
  readonly #family: Family;
  readonly #idle: ChildProcess[] = [];

  constructor(family: Family) {
    this.#family = family;
  }

  /** Runs `program` to its end, with no input. */
  async run(program: string, args: readonly string[], cwd: string): Promise<Printed> {
    const finished = IS_COLD
      ? await this.#family.spawn(program, args, { cwd }).finished()
      : await this.#runInHost(program, args, cwd);
    this.recent.push(finished);
    if (this.recent.length > 3) this.recent.shift();
    return finished;
  }

  async #runInHost(program: string, args: readonly string[], cwd: string): Promise<Finished> {
    const command = [path.basename(program), ...args].join(' ');
    const host = this.#idle.pop() ?? this.#startHost(command);
    const result = await new Promise((resolve, reject) => {
      const onEnd = (status, signal) => reject(new Error(`${command} ended its process with ${signal ?? status}`));
      host.once('close', onEnd).once('message', (message) => {
        host.off('close', onEnd);
        resolve(message);
      });
      host.send({ program, args, cwd }, (error) => error && reject(error));
    });
    if (result.isSpent) await once(host, 'close');
    else this.#idle.push(host);
    return new Finished(command, result);
  }

  #startHost(command: string): ChildProcess {
    const env = { ...process.env, ...this.#family.environment(command) };
    return spawn(process.execPath, [HOST], { env, stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
  }
}
