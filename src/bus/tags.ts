// Says who may send which tags under salt/. Brine's own tags are the master's, apart from those that name a minion and
// are that minion's. Every other tag under salt/ is the master's too, unless `minion_event_tags` opens it to minions.
import { BrineError } from '../data/errors/errors.ts';
import { globMatcher } from '../data/patterns/glob.ts';

const JID = '[0-9]'.repeat(20);

/** These globs cover every tag that Brine itself sends under salt/. */
export const BRINE_TAGS = [
  'salt/auth',
  'salt/key',
  'salt/beacon/*/*',
  'salt/minion/*/*',
  ...['new', 'ret/*', 'prog/*/*'].map((phase) => `salt/job/${JID}/${phase}`),
  ...['new', 'ret', 'args', 'progress'].map((phase) => `salt/run/${JID}/${phase}`),
  ...['new', 'ret'].map((phase) => `salt/wheel/${JID}/${phase}`),
  `salt/state_result/${JID}/*/*`,
  'salt/presence/change',
  'salt/presence/present',
  'salt/reactor/*',
  'salt/limit/*',
  'salt/twin/*',
  'salt/netapi/hook',
  'salt/netapi/hook/*',
];

/** Readers recognise Brine's tags by how they begin, so all that shares a second segment with one is reserved. */
const RESERVED = new Set(BRINE_TAGS.map((glob) => glob.split('/')[1]));

/** Tells whether this is a tag under salt/ that `minion_event_tags` could open to minions. */
export function isCustomSaltTag(tag: string): boolean {
  return tag.startsWith('salt/') && !RESERVED.has(tag.split('/', 2)[1]);
}

/** Gives the test of whether a tag is one that `globs`, the value of `minion_event_tags`, have not opened. */
export function closedTagMatcher(globs: readonly string[]): (tag: string) => boolean {
  const matchers = globs.map((glob) => globMatcher(glob));
  return (tag) => isCustomSaltTag(tag) && !matchers.some((matches) => matches(tag));
}

export function closedTagError(tag: string, minion: string): BrineError {
  return new BrineError(
    `A minion may not send the tag '${tag}'. Add a glob for it to minion_event_tags on the master, or use a tag ` +
      `under salt/minion/${minion}/ or outside salt/.`,
  );
}

export function reservedTagError(tag: string, minion: string): BrineError {
  return new BrineError(
    `A minion may not send the tag '${tag}'. It is one of Brine's own, which minion_event_tags cannot open. ` +
      `Use a tag under salt/minion/${minion}/ or outside salt/.`,
  );
}
