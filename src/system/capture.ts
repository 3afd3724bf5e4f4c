import { Socket } from 'node:net';
import type { Readable } from 'node:stream';

/** How long output is awaited after the exit. A daemon that the program left behind may hold the pipes for ever. */
const LINGER_MS = 100;

/** Collects a program's output, up to a number of bytes. */
export class Capture {
  truncated = false;
  readonly #streams: Readable[];
  #chunks: Buffer[] = [];
  #room: number;

  constructor(streams: readonly (Readable | null)[], limit: number) {
    this.#streams = streams.filter((stream) => stream !== null);
    this.#room = limit;
    for (const stream of this.#streams) {
      stream.on('error', () => (this.truncated = true));
      stream.on('data', (chunk: Buffer) => this.#add(chunk));
    }
  }

  /** To be called once the program has exited. */
  async finish(): Promise<string> {
    await Promise.all(this.#streams.map(release));
    const text = Buffer.concat(this.#chunks).toString();
    this.#chunks = [];
    return text;
  }

  #add(chunk: Buffer): void {
    if (chunk.length > this.#room) this.truncated = true;
    if (this.#room > 0) this.#chunks.push(chunk.subarray(0, this.#room));
    this.#room = Math.max(0, this.#room - chunk.length);
  }
}

async function release(stream: Readable): Promise<void> {
  if (stream.closed) return;
  await new Promise((resolve) => {
    // The immediate lets the event loop read once more, however late the timer fired.
    const timer = setTimeout(() => setImmediate(resolve, undefined), LINGER_MS);
    stream.once('close', () => resolve(clearTimeout(timer)));
  });
  if (stream.closed) return;
  // Closing our end would kill a daemon with SIGPIPE at its next write, so what follows is read and dropped.
  stream.removeAllListeners('data').resume();
  if (stream instanceof Socket) stream.unref();
}
