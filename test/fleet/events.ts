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

/** One `salt-run state.event`. Tests ask for its events many times a second, so each line is parsed only once. */
class Follower {
  readonly process: Child;
  readonly #events: Event[] = [];
  #parsedLength = 0;

  constructor(process: Child) {
    this.process = process;
  }

  events(): Event[] {
    const { stdout } = this.process;
    const end = stdout.lastIndexOf('\n') + 1;
    for (const line of stdout.slice(this.#parsedLength, end).split('\n')) {
      if (!line.includes('\t{') || line.includes(PROBE) || line.includes('"runner.state.event"')) continue;
      const tab = line.lastIndexOf('\t');
      this.#events.push({ tag: line.slice(0, tab), data: JSON.parse(line.slice(tab + 1)) });
    }
    this.#parsedLength = end;
    return this.#events;
  }
}

/** The events that `salt-run state.event` has printed, without those that the harness itself caused. */
export class Events {
  readonly #followers: Follower[] = [];
  readonly #spawn: (...args: string[]) => Child;
  readonly #run: (...args: string[]) => Promise<unknown>;

  /** `spawn` starts `salt-run` with these arguments. `run` may be a cheaper way to run it to its end. */
  constructor(
    spawn: (...args: string[]) => Child,
    run = (...args: string[]): Promise<unknown> => spawn(...args).finished(),
  ) {
    this.#spawn = spawn;
    this.#run = run;
  }

  /** Returns once an event has made the whole trip, so that all earlier ones are in and no later one is missed. */
  async sync(check: () => void = () => {}): Promise<void> {
    const tag = PROBE + randomUUID();
    const arrived = (): boolean => this.#followers.some(({ process }) => process.stdout.includes(`${tag}\t`));
    await waitFor('salt-run state.event to show an event', async () => {
      check();
      if (arrived()) return true;
      if (!this.#followers.at(-1)?.process.running) this.#followers.push(new Follower(this.#spawn('state.event')));
      await this.#run('event.send', tag, '{"probe": true}');
      return arrived();
    });
  }

  all(match: EventMatch = () => true): Event[] {
    return this.#followers
      .flatMap((follower) => follower.events())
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
