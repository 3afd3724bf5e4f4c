// Keeps one queue for each sender of events. A sender's events are handled in order, and none waits for another
// sender's.
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Envelope } from '../bus/events/event.ts';

/** Renders an event's files. The steps that it gives store the outcome, and may overlap with the next event's. */
export type Handle<E> = (event: E) => Promise<Promise<unknown>[]>;

/** The reactor reads this far ahead of a slow queue. Past that, events wait in the log. */
const MAX_EVENTS = 50_000;
const MAX_BYTES = 64 * 1024 * 1024;
/** A queue may have this many events whose jobs are still being stored. */
const MAX_IN_FLIGHT = 256;
/** A queue lets the event loop run after it has worked for this long. */
const TURN_MS = 5;

export class SenderQueues<E extends Envelope> {
  readonly #handle: Handle<E>;
  readonly #done: (event: Envelope, failure?: unknown) => void;
  readonly #queues = new Map<string | null, Set<E>>();
  readonly #work = new Set<Promise<void>>();
  #events = 0;
  #bytes = 0;
  #onRoom: (() => void) | undefined;

  constructor(handle: Handle<E>, done: (event: Envelope, failure?: unknown) => void) {
    this.#handle = handle;
    this.#done = done;
  }

  /** The number of events that are not done. */
  get size(): number {
    return this.#events;
  }

  /** Queues an event, and resolves when there is room for another. */
  async add(event: E): Promise<void> {
    this.#events++;
    this.#bytes += event.size;
    const queue = this.#queues.get(event.sender);
    if (queue) queue.add(event);
    else {
      const opened = new Set([event]);
      this.#queues.set(event.sender, opened);
      const work: Promise<void> = this.#drain(event.sender, opened).finally(() => this.#work.delete(work));
      this.#work.add(work);
    }
    while (this.#events >= MAX_EVENTS || this.#bytes >= MAX_BYTES) {
      await new Promise<void>((resolve) => {
        this.#onRoom = resolve;
      });
    }
  }

  async idle(): Promise<void> {
    await Promise.all(this.#work);
  }

  async #drain(sender: string | null, queue: Set<E>): Promise<void> {
    const inFlight = new Set<Promise<void>>();
    let turnBegan = performance.now();
    for (const event of queue) {
      const steps = await this.#handle(event).catch((error: Error) => [Promise.reject(error)]);
      const stored: Promise<void> = Promise.allSettled<unknown>(steps).then((results) => {
        inFlight.delete(stored);
        const failure = results.find((result): result is PromiseRejectedResult => result.status === 'rejected');
        this.#finish(event, failure?.reason);
      });
      inFlight.add(stored);
      if (inFlight.size >= MAX_IN_FLIGHT) {
        const [oldest] = inFlight;
        await oldest;
      }
      if (performance.now() - turnBegan > TURN_MS) {
        await yieldToEventLoop();
        turnBegan = performance.now();
      }
      queue.delete(event);
    }
    this.#queues.delete(sender);
    await Promise.all(inFlight);
  }

  #finish(event: Envelope, failure: unknown): void {
    this.#events--;
    this.#bytes -= event.size;
    this.#onRoom?.();
    this.#done(event, failure);
  }
}
