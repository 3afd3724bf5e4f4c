// Follows salt-api's event stream, and keeps the newest events. The browser's EventSource cannot send the token's
// header, so this code reads the stream itself.
import { type Api, ApiError, problemOf } from './api.ts';
import { type BusEvent, eventOf } from './event.ts';
import type { Json } from './json.ts';

const MAX_EVENTS = 10_000;
const MAX_CHARACTERS = 32 * 2 ** 20;
/** A stream that is silent for this long counts as broken, since the server sends a heartbeat every 5 seconds. */
const SILENCE_MS = 15_000;
const RETRY_MS = 2000;
/** Listeners are told of events in batches, so that a burst causes only a few renderings. */
const BATCH_MS = 150;

export interface Link {
  readonly state: 'connecting' | 'live' | 'lost' | 'refused';
  readonly reason?: string;
}

export interface FeedEvent extends BusEvent {
  /** The event as it was sent, to search in. */
  readonly text: string;
}

type Listener = (arrived: readonly FeedEvent[]) => void;

export class Feed {
  /** The kept events, oldest first. Each batch makes a new list, so a list that a page holds never changes. */
  events: readonly FeedEvent[] = [];
  /** The number of events since `follow` was called, including those that are no longer kept. */
  received = 0;
  since = '1h';
  link: Link = { state: 'connecting' };
  readonly #api: Api;
  readonly #listeners = new Set<Listener>();
  #following = new AbortController();
  #lastId: string | null = null;
  #arrived: FeedEvent[] = [];
  #timer: number | undefined;

  constructor(api: Api) {
    this.#api = api;
  }

  /** Drops the kept events, and follows the stream from `since` ago, such as '1h'. */
  follow(since = this.since): void {
    this.stop();
    this.#following = new AbortController();
    this.since = since;
    this.events = [];
    this.received = 0;
    this.#lastId = null;
    this.#setLink({ state: 'connecting' });
    void this.#keepReading(this.#following.signal);
  }

  stop(): void {
    this.#following.abort();
    clearTimeout(this.#timer);
    this.#arrived = [];
  }

  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** Reconnects until it is stopped or refused. The daemons' `retry` needs Node's timers, which a browser lacks. */
  async #keepReading(stopped: AbortSignal): Promise<void> {
    while (!stopped.aborted) {
      const error = await this.#read(stopped).catch((error: unknown) => error);
      if (stopped.aborted) return;
      if (error instanceof ApiError && [401, 403].includes(error.status))
        return this.#setLink({ state: 'refused', reason: error.message });
      this.#setLink({ state: 'lost', reason: error instanceof ApiError ? problemOf(error) : 'The stream broke off.' });
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  async #read(stopped: AbortSignal): Promise<void> {
    const attempt = new AbortController();
    const signal = AbortSignal.any([stopped, attempt.signal]);
    let watchdog = setTimeout(() => attempt.abort(), SILENCE_MS);
    try {
      const { body } = await this.#api.events(this.since, this.#lastId, signal);
      const reader = body?.pipeThrough(new TextDecoderStream()).getReader();
      this.#setLink({ state: 'live' });
      let rest = '';
      while (reader) {
        const { done, value: chunk } = await reader.read();
        if (done || signal.aborted) break;
        clearTimeout(watchdog);
        watchdog = setTimeout(() => attempt.abort(), SILENCE_MS);
        const messages = (rest + chunk).split('\n\n');
        rest = messages.pop() ?? '';
        for (const message of messages) this.#receive(message.split('\n'));
      }
    } finally {
      clearTimeout(watchdog);
      attempt.abort();
    }
  }

  #receive(lines: string[]): void {
    const field = (name: string): string | undefined =>
      lines.findLast((line) => line.startsWith(name))?.slice(name.length);
    this.#lastId = field('id: ') ?? this.#lastId;
    const text = field('data: ');
    if (text === undefined) return;
    this.#arrived.push({ ...eventOf(JSON.parse(text) as Json), text });
    if (this.#arrived.length === 1) this.#timer = setTimeout(() => this.#announce(), BATCH_MS);
    // A hidden tab's timers may not run for a minute, so a full batch does not wait for the timer.
    if (this.#arrived.length === MAX_EVENTS) this.#announce();
  }

  #setLink(link: Link): void {
    this.link = link;
    this.#announce();
  }

  #announce(): void {
    clearTimeout(this.#timer);
    const arrived = this.#arrived;
    this.#arrived = [];
    this.received += arrived.length;
    this.events = newest([...this.events, ...arrived]);
    for (const listener of this.#listeners) listener(arrived);
  }
}

/** Gives as many of the newest events as fit both limits. */
function newest(events: FeedEvent[]): FeedEvent[] {
  let count = 0;
  let characters = 0;
  for (const { text } of events.toReversed()) {
    characters += text.length;
    if (count === MAX_EVENTS || characters > MAX_CHARACTERS) break;
    count++;
  }
  return events.slice(events.length - count);
}
