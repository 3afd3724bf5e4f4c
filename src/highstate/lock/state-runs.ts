// Tells the running minion of each state run on its machine. A run holds a connection to the minion for as long as it
// lasts, so the minion also notices when one is killed.
import type net from 'node:net';
import path from 'node:path';
import { connectSocket, holdSocket } from '../../system/process/socket.ts';
import { lockFile } from './state-lock.ts';

interface DataFolderConfig {
  readonly data_dir: string;
}

/** A beacon hears of a change a little after it was made, so a run counts as active for this long after its end. */
const SETTLE_MS = 500;
/**
 * The minion's answer is awaited only this long, because a minion that hangs must not hold up the salt-call that
 * repairs it.
 */
const ANSWER_MS = 2000;

const socketOf = ({ data_dir }: DataFolderConfig): string => path.join(data_dir, 'runs.sock');

/** Starts `run` once the running minion, if there is one, knows of it. */
export async function announceRun<T>(config: DataFolderConfig, run: () => Promise<T>): Promise<T> {
  const socket = await connectSocket(socketOf(config)).catch(() => undefined);
  try {
    if (socket)
      await new Promise((resolve) => {
        for (const event of ['data', 'end', 'error', 'timeout']) socket.on(event, resolve);
        socket.setTimeout(ANSWER_MS);
      });
    return await run();
  } finally {
    socket?.destroy();
  }
}

/** Keeps track, in the running minion, of the state runs that announce themselves. */
export class StateRuns {
  readonly #open = new Set<net.Socket>();
  #isSettling = false;
  #settling: NodeJS.Timeout | undefined;
  #release: (() => void) | undefined;

  /** Whether a run is under way, or has only just ended. */
  get isActive(): boolean {
    return this.#open.size > 0 || this.#isSettling;
  }

  async start(config: DataFolderConfig): Promise<void> {
    this.#release = await holdSocket(socketOf(config), (socket) => {
      this.#follow(socket);
      socket.write('\n');
    });
    // A state run may be what started this minion. Such a run keeps a connection to its lock open until it ends.
    const earlier = await connectSocket(lockFile(config));
    if (earlier) this.#follow(earlier);
  }

  stop(): void {
    this.#release?.();
    const open = [...this.#open];
    this.#open.clear();
    for (const socket of open) socket.destroy();
    clearTimeout(this.#settling);
  }

  #follow(socket: net.Socket): void {
    this.#open.add(socket);
    socket.on('error', () => undefined);
    socket.on('end', () => socket.destroy());
    socket.on('close', () => {
      const wasFollowed = this.#open.delete(socket);
      if (wasFollowed) this.#settle();
    });
    socket.resume();
  }

  #settle(): void {
    clearTimeout(this.#settling);
    this.#isSettling = true;
    this.#settling = setTimeout(() => {
      this.#isSettling = false;
    }, SETTLE_MS);
  }
}
