// Tells a minion's job at once that the master will not take its event. This is a courtesy to the sender: the rule
// itself is applied by whoever reads the event log, because a minion may be taken over.
import type { RpcClient } from '../bus/rpc/client.ts';
import { closedTagError, closedTagMatcher, isCustomSaltTag } from '../bus/tags.ts';
import { UnreachableError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { check, listOf, text } from '../data/schema/types.ts';

/** Rejects if the tag needs a glob in the master's `minion_event_tags`, and has none. */
export async function checkTagIsOpen(tag: string, minion: string, ask: RpcClient, log: Log): Promise<void> {
  if (!isCustomSaltTag(tag)) return;
  let globs: string[];
  try {
    globs = check(listOf(text), await ask('event.tags'), 'minion_event_tags');
  } catch (error) {
    if (!(error instanceof UnreachableError)) throw error;
    // The event must not be lost for the master's absence, so it waits in the outbox like any other.
    log.warning(`The master is away. It will ignore the event ${tag} unless its minion_event_tags allows that tag.`);
    return;
  }
  if (closedTagMatcher(globs)(tag)) throw closedTagError(tag, minion);
}
