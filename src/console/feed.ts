// The event stream of one login. EventSource cannot send the token's header, so this reads the stream itself.
import { type Api, ApiError, problemOf } from './api.ts';
import { type BusEvent, eventOf } from './event.ts';
import type { Json } from './json.ts';

const MAX_EVENTS = 10_000;
const MAX_CHARACTERS = 32 * 2 ** 20;
/** The server sends a comment every 5 seconds. */
const SILENCE_MS = 15_000;
const RETRY_MS = 2000;
/** Listeners hear of events in batches, so a burst costs a few renderings. */
const BATCH_MS = 150;

export interface Link {
  readonly state: 'connecting' | 'live' | 'lost' | 'refused';
  readonly reason?: string;
}

export interface Kept extends BusEvent {
  /** The event as it was sent, to search in. */
  readonly text: string;
}

type Listener = (arrived: readonly Kept[]) => void;

export class Feed {
  /** Oldest first. Each batch makes a new list, so a list that was taken stays as it is. */
  events: readonly Kept[] = [];
  /** How many events came since `follow`, with those that are no longer kept. */
  received = 0;
  since = '1h';
  link: Link = { state: 'connecting' };
  readonly #api: Api;
  readonly #listeners = new Set<Listener>();
  #following = new AbortController();
  #lastId: string | null = null;
  #arrived: Kept[] = [];
  #timer: number | undefined;

  constructor(api: Api) {
    this.#api = api;
  }

  /** Starts anew, `since` ago. */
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
      for (let chunk; (chunk = (await reader?.read())?.value) !== undefined && !signal.aborted;) {
        clearTimeout(watchdog);
        watchdog = setTimeout(() => attempt.abort(), SILENCE_MS);
        const messages = (rest + chunk).split('\n\n');
        rest = messages.pop() ?? '';
        for (const message of messages) this.#take(message.split('\n'));
      }
    } finally {
      clearTimeout(watchdog);
      attempt.abort();
    }
  }

  #take(lines: string[]): void {
    const field = (name: string): string | undefined =>
      lines.findLast((line) => line.startsWith(name))?.slice(name.length);
    this.#lastId = field('id: ') ?? this.#lastId;
    const text = field('data: ');
    if (text === undefined) return;
    const count = this.#arrived.push({ ...eventOf(JSON.parse(text) as Json), text });
    if (count === 1) this.#timer = setTimeout(() => this.#announce(), BATCH_MS);
    // A hidden tab's timers may not run for a minute.
    if (count === MAX_EVENTS) this.#announce();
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

function newest(events: Kept[]): Kept[] {
  let [count, characters] = [0, 0];
  const lastDropped = events.findLastIndex(
    ({ text }) => ++count > MAX_EVENTS || (characters += text.length) > MAX_CHARACTERS,
  );
  return events.slice(lastDropped + 1);
}
