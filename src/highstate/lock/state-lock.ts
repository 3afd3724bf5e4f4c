// Lets only one state run at a time take place on a minion, whether the daemon or a salt-call starts it.
import { once } from 'node:events';
import type net from 'node:net';
import path from 'node:path';
import type { MinionConfig } from '../../config/minion.ts';
import { BrineError } from '../../data/errors/errors.ts';
import { fromWire, toWire } from '../../data/json/wire.ts';
import { integer, record, text } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { connectSocket, holdSocket } from '../../system/process/socket.ts';

export interface Holder {
  readonly fun: string;
  readonly jid: string;
  readonly pid: number;
}

export interface StateLockRequest<T> {
  readonly fun: string;
  readonly jid: string;
  readonly signal: AbortSignal;
  /** Whether to wait for another run to end. Otherwise that is an error. */
  readonly wait: boolean;
  /** Waiting requests with the same key share one run. */
  readonly key: string;
  readonly run: () => Promise<T>;
}

interface Waiter<T> extends StateLockRequest<T> {
  readonly settle: (result: Promise<T>) => void;
}

const HOLDER = record({ fun: text, jid: text, pid: integer });

export const lockFile = (config: Pick<MinionConfig, 'data_dir'>): string => path.join(config.data_dir, 'state.sock');

export const describeHolder = ({ fun, jid, pid }: Holder): string =>
  `The function "${fun}" is running as PID ${pid} with jid ${jid}`;

/** The lock is a listening socket, so a killed process leaves none behind. */
export class StateLock<T> {
  readonly #socket: string;
  readonly #limit: number;
  /** The waiting requests by their key, in order of arrival. */
  readonly #queue = new Map<string, Waiter<T>[]>();
  #current: StateLockRequest<T> | undefined;
  /** The key of the run that is next, while it waits for the lock. */
  #lockingKey: string | undefined;
  #isServing = false;

  constructor(config: Pick<MinionConfig, 'data_dir' | 'state_queue_size'>) {
    this.#socket = lockFile(config);
    this.#limit = config.state_queue_size;
  }

  /** Gives the run that is under way, in this process or another. */
  async holder(): Promise<Holder | undefined> {
    if (this.#current) return { fun: this.#current.fun, jid: this.#current.jid, pid: process.pid };
    const found = await this.#connectToHolder();
    found?.socket.destroy();
    return found?.holder;
  }

  take(request: StateLockRequest<T>): Promise<T> {
    // A state may itself start a state run, which must not wait for its own.
    if (this.#current?.jid === request.jid) return request.run();
    if (this.#isServing && !request.wait) return this.holder().then((holder) => Promise.reject(busy(holder)));
    if (this.#queue.size >= this.#limit && !this.#queue.has(request.key))
      return Promise.reject(
        new BrineError(`${this.#limit} state runs wait already, which is all that state_queue_size allows.`),
      );
    return new Promise((settle) => {
      const waiters = this.#queue.get(request.key) ?? [];
      waiters.push({ ...request, settle });
      // A shared run moves to the position of its latest request, so that the sequence start, stop, start ends with
      // start.
      if (request.key !== this.#lockingKey) this.#queue.delete(request.key);
      this.#queue.set(request.key, waiters);
      if (!this.#isServing) void this.#serve();
    });
  }

  async #serve(): Promise<void> {
    this.#isServing = true;
    for (const [key, waiters] of this.#queue) {
      const result = this.#runFirst(key, waiters);
      await result.catch(() => undefined);
      for (const { settle } of waiters) settle(result);
    }
    this.#isServing = false;
  }

  async #runFirst(key: string, waiters: readonly StateLockRequest<T>[]): Promise<T> {
    let lock: { request: StateLockRequest<T>; release: () => void };
    this.#lockingKey = key;
    try {
      lock = await this.#lock(waiters);
    } finally {
      // From here on the run may miss a change, so a later request needs a run of its own.
      this.#queue.delete(key);
      this.#lockingKey = undefined;
    }
    try {
      this.#current = lock.request;
      return await lock.request.run();
    } finally {
      this.#current = undefined;
      lock.release();
    }
  }

  async #lock(waiters: readonly StateLockRequest<T>[]): Promise<{ request: StateLockRequest<T>; release: () => void }> {
    for (;;) {
      const request = waiters.find(({ signal }) => !signal.aborted);
      if (!request) throw new BrineError('The job was ended while it waited for another state run.');
      const greeting = toWire(dict({ fun: request.fun, jid: request.jid, pid: process.pid }));
      const release = await holdSocket(this.#socket, (socket) => {
        socket.on('end', () => socket.destroy());
        socket.resume();
        socket.write(greeting);
      });
      if (release) return { request, release };
      const other = await this.#connectToHolder();
      if (!other) continue;
      // The holder keeps the connection open until its run ends.
      if (request.wait) {
        other.socket.resume();
        await once(other.socket, 'close', { signal: request.signal }).catch(() => undefined);
      }
      other.socket.destroy();
      if (!request.wait) throw busy(other.holder);
    }
  }

  /** Connects to the process that holds the lock, if there is one, and reads which job it runs. */
  async #connectToHolder(): Promise<{ socket: net.Socket; holder: Holder } | undefined> {
    const socket = await connectSocket(this.#socket);
    if (!socket) return undefined;
    socket.on('error', () => undefined).on('end', () => socket.destroy());
    const greeting = await new Promise<Buffer | undefined>((resolve) =>
      socket.once('data', resolve).once('close', () => resolve(undefined)),
    );
    const holder = greeting && HOLDER.convert(fromWire(greeting.toString()));
    return holder && { socket, holder };
  }
}

function busy(holder: Holder | undefined): BrineError {
  return new BrineError(
    `${holder ? describeHolder(holder) : 'Other state runs are waiting'}. Pass queue=True to wait for it.`,
  );
}
