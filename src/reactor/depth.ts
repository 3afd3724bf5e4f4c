import type { Event } from '../bus/event.ts';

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
