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

/** A host is slow for its first commands, so all test files of this process share them. They end with this process. */
const idleByOptions = new Map<string, ChildProcess[]>();

/** Node reads NODE_OPTIONS only at its start, so a host serves only the tests that have the same value. */
function idleHosts(): ChildProcess[] {
  const options = process.env['NODE_OPTIONS'] ?? '';
  const alive = (idleByOptions.get(options) ?? []).filter((host) => host.connected);
  idleByOptions.set(options, alive);
  return alive;
}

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

/** A command that is still running, and whatever a command has started, end with `family`. */
export class WarmCommands {
  /** The latest commands, for the report of a failed test. */
  readonly recent: Printed[] = [];
  readonly #family: Family;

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
    const env = { ...process.env, ...this.#family.environment(command) };
    const idle = idleHosts();
    const host = idle.pop() ?? spawn(process.execPath, [HOST], { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] });
    const release = this.#family.borrow(host);
    const result = await new Promise((resolve, reject) => {
      const onEnd = (status, signal) => reject(new Error(`${command} ended its process with ${signal ?? status}`));
      host.once('close', onEnd).once('message', (message) => {
        host.off('close', onEnd);
        resolve(message);
      });
      host.send({ program, args, cwd, env, umask: process.umask() }, (error) => error && reject(error));
    });
    release();
    if (result.isSpent) await once(host, 'close');
    else if (!host.killed) idle.push(host);
    return new Finished(command, result);
  }
}
