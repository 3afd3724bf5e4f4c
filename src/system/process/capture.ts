// Collects the output of a child process.
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';

/** How long output is awaited after the exit. A daemon that the program left behind may hold the pipes for ever. */
const LINGER_MS = 100;
/** How much of the end of an overlong output is kept. That is where programs say whether they succeeded. */
const TAIL_BYTES = 64 * 1024;

/** Collects a program's output, up to a number of bytes. What is dropped from its middle leaves a mark in the text. */
export class Capture {
  readonly #streams: Readable[];
  readonly #tailLimit: number;
  #head: Buffer[] = [];
  #headRoom: number;
  #tail = Buffer.alloc(0);
  #droppedBytes = 0;
  #hasFailed = false;

  constructor(streams: readonly (Readable | null)[], limit: number) {
    this.#streams = streams.filter((stream) => stream !== null);
    this.#tailLimit = Math.min(TAIL_BYTES, Math.ceil(limit / 2));
    this.#headRoom = limit - this.#tailLimit;
    for (const stream of this.#streams) {
      stream.on('error', () => {
        this.#hasFailed = true;
      });
      stream.on('data', (chunk: Buffer) => this.#add(chunk));
    }
  }

  get truncated(): boolean {
    return this.#droppedBytes > 0 || this.#hasFailed;
  }

  /** Gives the text. Call it once the program has exited. */
  async finish(lingerMs = LINGER_MS): Promise<string> {
    await Promise.all(this.#streams.map((stream) => release(stream, lingerMs)));
    const gap = this.#droppedBytes > 0 ? `\n[output truncated: ${this.#droppedBytes} bytes are missing here]\n` : '';
    const end = this.#hasFailed ? '\n[output truncated: the rest could not be read]\n' : '';
    const text = Buffer.concat([...this.#head, Buffer.from(gap), this.#tail, Buffer.from(end)]).toString();
    this.#head = [];
    return text;
  }

  #add(chunk: Buffer): void {
    const forHead = chunk.subarray(0, this.#headRoom);
    if (forHead.length > 0) this.#head.push(forHead);
    this.#headRoom -= forHead.length;
    if (forHead.length === chunk.length) return;
    const tail = Buffer.concat([this.#tail, chunk.subarray(forHead.length)]);
    const excess = Math.max(0, tail.length - this.#tailLimit);
    this.#droppedBytes += excess;
    this.#tail = tail.subarray(excess);
  }
}

async function release(stream: Readable, lingerMs: number): Promise<void> {
  if (stream.closed) return;
  await new Promise((resolve) => {
    // The immediate lets the event loop read once more, however late the timer fired.
    const timer = setTimeout(() => setImmediate(resolve, undefined), lingerMs);
    stream.once('close', () => {
      clearTimeout(timer);
      resolve(undefined);
    });
  });
  if (stream.closed) return;
  // Closing the stream would kill a daemon with SIGPIPE at its next write, so what follows is read and dropped.
  stream.removeAllListeners('data');
  stream.resume();
  if (stream instanceof Socket) stream.unref();
}
