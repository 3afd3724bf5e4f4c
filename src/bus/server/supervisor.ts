// Runs the master's own nats-server, and starts it again if it dies.
import { type ChildProcess, spawn } from 'node:child_process';
import path from 'node:path';
import readline from 'node:readline';
import type { Writable } from 'node:stream';
import type { MasterConfig } from '../../config/master.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { type Log, LOGGERS } from '../../data/log.ts';
import { pause } from '../../data/time/clock.ts';
import { Backoff, retry } from '../../data/time/retry.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';
import { chainOf, type Credentials } from '../auth/credentials.ts';
import { address } from '../connection/connection.ts';
import { findServerFor, type FoundServer } from './binary.ts';
import { serverConfig } from './config.ts';
import { isOlder, readStoreVersion, recordStoreVersion, type Written } from './version.ts';

/**
 * The shell becomes the server, and leaves a watcher on a pipe from the master. When the master dies, even by SIGKILL,
 * the pipe closes without a line and the watcher kills the server.
 */
const TETHER = '(read -r _ <&3 || kill -KILL $$) 2>/dev/null & exec "$@" 3<&-';
const STOP_GRACE_MS = 5000;
const FIRST_RESTART_MS = 100;
const LONGEST_RESTART_MS = 10_000;
/** The server logs these often, as for a minion whose key is not accepted yet. The master reports that itself, once. */
const ROUTINE =
  /authentication error|Handshake First|Readloop processing time|Auth callout service returned an error|TLS handshake error|Client parser ERROR/;

const WRITE_FAILURE = /no space left|out of (space|resources)|critical write error/i;

/** Finds a server that can read the master's store, and also the backup if one is to be restored. */
export async function chooseServer(config: MasterConfig, log: Log, backup?: Written): Promise<FoundServer> {
  const written = [await readStoreVersion(config.data_dir), backup].filter((each) => each !== undefined);
  return findServerFor(written, config.nats_server_bin, log);
}

export class Server {
  readonly #command: string[];
  readonly #log: Log;
  readonly #stopping = new AbortController();
  #child: ChildProcess | undefined;
  #supervising: Promise<void> = Promise.resolve();

  private constructor(command: string[], log: Log) {
    this.#command = command;
    this.#log = log;
  }

  /** `found` is what `chooseServer` gave. */
  static async start(found: FoundServer, config: MasterConfig, credentials: Credentials, log: Log): Promise<Server> {
    const last = (await readStoreVersion(config.data_dir))?.version;
    if (last !== undefined && isOlder(last, found.version, 2))
      log.warning(
        `The store moves from nats-server ${last} to ${found.version}. Older servers are refused from now on.`,
      );
    // The record comes first, because a server may convert the store as it starts.
    if (last === undefined || isOlder(last, found.version)) await recordStoreVersion(config.data_dir, found.version);
    const settings = {
      listen: address(config.interface, config.ret_port),
      storeDir: config.data_dir,
      certificateFile: path.join(config.pki_dir, 'nats-server.crt'),
      keyFile: path.join(config.pki_dir, 'nats-server.key'),
      syncAlways: config.bus_sync === 'always',
    };
    const configFile = path.join(config.pki_dir, 'nats-server.conf');
    await Promise.all([
      writeAtomic(settings.certificateFile, chainOf(credentials), { mode: 0o644 }),
      writeAtomic(settings.keyFile, credentials.tlsKey, { mode: 0o600 }),
      writeAtomic(configFile, serverConfig(settings, credentials), { mode: 0o600 }),
    ]);
    const server = new Server([found.program, '--config', configFile], log.child({ name: LOGGERS.server }));
    const { ended } = await server.#launch();
    server.#supervising = server.#supervise(ended);
    return server;
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#child?.kill('SIGTERM');
    const force = setTimeout(() => this.#child?.kill('SIGKILL'), STOP_GRACE_MS);
    await this.#supervising;
    clearTimeout(force);
  }

  async #supervise(firstEnded: Promise<string>): Promise<void> {
    const { signal } = this.#stopping;
    const report = (reason: string): void => {
      if (!signal.aborted) this.#log.error(`${reason} Starting it again.`);
    };
    let running: { ended: Promise<string> } | undefined = { ended: firstEnded };
    while (running) {
      report(await running.ended);
      const backoff = new Backoff(FIRST_RESTART_MS, LONGEST_RESTART_MS);
      await pause(backoff.next(), signal);
      running = await retry(() => this.#launch(), {
        waitMs: () => backoff.next(),
        signal,
        onRetry: (error) => report(messageOf(error)),
      });
    }
  }

  /** Resolves when the server is ready. `ended` then gives the reason for which it stopped. */
  #launch(): Promise<{ ended: Promise<string> }> {
    // The server has a process group of its own, so that Ctrl-C reaches only the master, which then stops it in order.
    const child = spawn('/bin/sh', ['-c', TETHER, 'nats-server', ...this.#command], {
      detached: true,
      stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    });
    this.#child = child;
    const tether = (child.stdio[3] as Writable).on('error', () => undefined);
    child.once('exit', () => tether.end('\n'));
    return new Promise((resolve, reject) => {
      let complaint = '';
      const ended = new Promise<string>((settle) => {
        child.once('error', (error) => settle(`nats-server did not start: ${error.message}.`));
        child.once('close', (code, signal) =>
          settle(`nats-server stopped (${signal ?? `status ${code}`})${complaint}.`),
        );
      });
      void ended.then((reason) => reject(new BrineError(reason)));
      if (!child.stderr) return;
      readline.createInterface(child.stderr).on('line', (line) => {
        const [, level = 'FTL', text = line] = /\[(INF|WRN|ERR|FTL)\] (.*)/.exec(line) ?? [];
        if (level === 'FTL') complaint = `: ${text}`;
        // After a failed write the server never writes again, even when there is room. So it is ended, and started
        // anew.
        if (WRITE_FAILURE.test(text)) {
          const wasRunning = child.kill();
          if (wasRunning)
            complaint = `: it cannot write. Is the disk full? Minions keep their events meanwhile (${text})`;
        }
        if (text === 'Server is ready') resolve({ ended });
        if ((level === 'WRN' || level === 'ERR') && !ROUTINE.test(text)) this.#log.warning(`nats-server: ${text}`);
        else this.#log.debug(`nats-server: ${text}`);
      });
    });
  }
}
