// Stops loops of reactions, in which each reaction causes an event that is reacted to again.
import { type Event, markOf } from '../bus/events/event.ts';

export const LOOP_TAG = 'salt/reactor/loop';

/**
 * Decides whether a chain of reactions may go on from this event. The notice that a chain was cut may itself be reacted
 * to, and whatever follows from that reaction is dropped without a further notice.
 */
export function checkDepth({ tag, cause }: Pick<Event, 'tag' | 'cause'>, maxDepth: number): 'go' | 'cut' | 'drop' {
  const room = maxDepth - (cause?.depth ?? 0);
  if (room < 0) return 'drop';
  return room === 0 && tag !== LOOP_TAG ? 'cut' : 'go';
}

/**
 * Tells whether this is a runner's or a wheel function's event that descends from a reaction of the file. Every such
 * reaction makes two more of these events, so a file that reacted to them would feed itself.
 */
export function isOwnEcho({ tag, cause }: Pick<Event, 'tag' | 'cause'>, sls: string): boolean {
  return /^salt\/(run|wheel)\//.test(tag) && (cause?.files?.includes(markOf(sls)) ?? false);
}

const REMEMBERED_EVENTS = 20_000;
const LONGEST_CHAIN = 100;

type Link = Pick<Event, 'tag' | 'cause'>;

/**
 * Remembers the causes of recent events, so that the notice of a loop can show its chain without a search of the log.
 */
export class Lineage {
  #events = new Map<string, Link>();
  #older = new Map<string, Link>();

  note({ id, tag, cause }: Pick<Event, 'id' | 'tag' | 'cause'>): void {
    this.#events.set(id, { tag, cause });
    if (this.#events.size < REMEMBERED_EVENTS / 2) return;
    // Finding a map's oldest key is slow after many deletions, so the older half is dropped at once.
    this.#older = this.#events;
    this.#events = new Map();
  }

  /** A minion's event names only the job that caused it. This adds the reactor files that led to that job. */
  withFiles<E extends Pick<Event, 'cause'>>(event: E): E {
    const { cause } = event;
    const files = cause && !cause.files ? this.#find(cause.id)?.cause?.files : undefined;
    return files ? { ...event, cause: { ...cause, files } } : event;
  }

  #find(id: string): Link | undefined {
    return this.#events.get(id) ?? this.#older.get(id);
  }

  /** Gives the tags that led to the event, oldest first, as far as they are remembered. */
  of(event: Link): string[] {
    const tags: string[] = [];
    let link: Link | undefined = event;
    while (link && tags.length < LONGEST_CHAIN) {
      tags.unshift(link.tag);
      link = this.#find(link.cause?.id ?? '');
    }
    return tags;
  }
}
