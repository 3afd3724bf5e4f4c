import { type Event, markOf } from '../bus/events/event.ts';

export const LOOP_TAG = 'salt/reactor/loop';

/**
 * Whether a chain of reactions may go on from this event. The notice of a cut may itself be reacted to, and what follows
 * from that reaction is dropped without a further notice.
 */
export function checkDepth({ tag, cause }: Pick<Event, 'tag' | 'cause'>, maxDepth: number): 'go' | 'cut' | 'drop' {
  const room = maxDepth - (cause?.depth ?? 0);
  if (room < 0) return 'drop';
  return room === 0 && tag !== LOOP_TAG ? 'cut' : 'go';
}

/**
 * Whether this is a runner's or a wheel function's event that descends from a reaction of the file. Every such reaction
 * makes two more of these events, so a file that reacted to them would feed itself.
 */
export function isOwnEcho({ tag, cause }: Pick<Event, 'tag' | 'cause'>, sls: string): boolean {
  return /^salt\/(run|wheel)\//.test(tag) && (cause?.files?.includes(markOf(sls)) ?? false);
}

const REMEMBERED_EVENTS = 20_000;
const LONGEST_CHAIN = 100;

/** The causes of recent events, so that the notice of a loop can show its chain without a search of the log. */
export class Lineage {
  #events = new Map<string, Pick<Event, 'tag' | 'cause'>>();
  #older = new Map<string, Pick<Event, 'tag' | 'cause'>>();

  note({ id, tag, cause }: Pick<Event, 'id' | 'tag' | 'cause'>): void {
    if (this.#events.set(id, { tag, cause }).size < REMEMBERED_EVENTS / 2) return;
    // To find a map's oldest key after many deletions is slow, so the older half goes at once.
    [this.#older, this.#events] = [this.#events, new Map<string, Pick<Event, 'tag' | 'cause'>>()];
  }

  /** A minion's event names only the job that caused it. This adds the reactor files that led to that job. */
  withFiles<E extends Pick<Event, 'cause'>>(event: E): E {
    const { cause } = event;
    const files = cause && !cause.files ? this.#find(cause.id)?.cause?.files : undefined;
    return files ? { ...event, cause: { ...cause, files } } : event;
  }

  #find(id: string): Pick<Event, 'tag' | 'cause'> | undefined {
    return this.#events.get(id) ?? this.#older.get(id);
  }

  /** The tags that led to the event, oldest first, as far as they are remembered. */
  of(event: Pick<Event, 'tag' | 'cause'>): string[] {
    const tags: string[] = [];
    for (
      let link: typeof event | undefined = event;
      link && tags.length < LONGEST_CHAIN;
      link = this.#find(link.cause?.id ?? '')
    )
      tags.unshift(link.tag);
    return tags;
  }
}
