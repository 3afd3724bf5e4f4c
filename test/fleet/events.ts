import { randomUUID } from 'node:crypto';
import type { Child } from '../child.ts';
import { waitFor } from '../wait.ts';

export interface Event {
  tag: string;
  data: Record<string, unknown>;
}

/** A whole tag, a pattern for the tag, or any test of the event. */
export type EventMatch = string | RegExp | ((event: Event) => boolean);

const PROBE = 'brine-test-probe/';

/** The events that `salt-run state.event` has printed, without those that the harness itself caused. */
export class Events {
  readonly #followers: Child[] = [];
  readonly #saltRun: (...args: string[]) => Child;

  constructor(saltRun: (...args: string[]) => Child) {
    this.#saltRun = saltRun;
  }

  /** Returns once an event has made the whole trip, so that all earlier ones are in and no later one is missed. */
  async sync(check: () => void = () => {}): Promise<void> {
    const tag = PROBE + randomUUID();
    const arrived = (): boolean => this.#followers.some(({ stdout }) => stdout.includes(`${tag}\t`));
    await waitFor('salt-run state.event to show an event', async () => {
      check();
      if (arrived()) return true;
      if (!this.#followers.at(-1)?.running) this.#followers.push(this.#saltRun('state.event'));
      await this.#saltRun('event.send', tag, '{"probe": true}').finished();
      return arrived();
    });
  }

  all(match: EventMatch = () => true): Event[] {
    return this.#followers
      .flatMap(({ stdout }) => stdout.split('\n').slice(0, -1))
      .filter((line) => line.includes('\t{') && !line.includes(PROBE) && !line.includes('"runner.state.event"'))
      .map((line): Event => {
        const tab = line.lastIndexOf('\t');
        return { tag: line.slice(0, tab), data: JSON.parse(line.slice(tab + 1)) };
      })
      .filter((event) => {
        if (typeof match === 'function') return match(event);
        return typeof match === 'string' ? event.tag === match : match.test(event.tag);
      });
  }

  /** The first event that matches, or the `nth`, whether it has come already or not. */
  waitFor(match: EventMatch, { nth = 1, timeout }: { nth?: number; timeout?: number } = {}): Promise<Event> {
    return waitFor(`event ${nth} that matches ${String(match)}`, () => this.all(match)[nth - 1], timeout);
  }
}
