// Subjects mirror tags, and say who sent an event: the server lets a minion publish only on its own.
import { BrineError } from '../data/errors/errors.ts';
import { isCustomSaltTag, reservedTagError } from './tags.ts';

export const MAX_TAG_BYTES = 4096;
export const MAX_TAG_SEGMENTS = 200;

/** The tags under salt/ that belong to a minion. `ID` stands for its id; `*` and `>` are NATS wildcards. */
const OWN_TAGS = [
  'salt.beacon.ID.>',
  'salt.job.*.ret.ID',
  'salt.job.*.prog.ID.>',
  'salt.minion.ID.>',
  'salt.state_result.*.ID.>',
].map((pattern) => pattern.split('.'));

export const EVENT_SUBJECTS = ['salt.>', 'minion.>', 'master.>'];

const PLAIN_TOKEN = /^[\w-]+$/;
/** This matches subjects under `salt.` that need no escapes, which are nearly all of the log. */
const PLAIN_SALT_SUBJECT = /^salt(?:\.[\w-]{1,100}){1,20}$/;

/** Letters, digits, `_` and `-` stay. Any other UTF-16 unit becomes `=hh` or `=uhhhh`, and empty text is `=`. */
export function escapeToken(text: string): string {
  if (text === '') return '=';
  if (PLAIN_TOKEN.test(text)) return text;
  return text.replace(/[^\w-]/g, (unit) => {
    const code = unit.charCodeAt(0);
    return code < 0x100 ? `=${code.toString(16).padStart(2, '0')}` : `=u${code.toString(16).padStart(4, '0')}`;
  });
}

export function unescapeToken(token: string): string {
  if (token === '=') return '';
  if (!token.includes('=')) return token;
  return token.replace(/=(?:u([\da-f]{4})|([\da-f]{2}))/g, (_, wide?: string, narrow?: string) =>
    String.fromCharCode(parseInt(wide ?? narrow ?? '', 16)),
  );
}

/** Gives the minion that a subject under `salt` belongs to, or null if it is the master's. */
function ownerOf(tokens: readonly string[]): string | null {
  for (const pattern of OWN_TAGS) {
    const fits = pattern.at(-1) === '>' ? tokens.length >= pattern.length : tokens.length === pattern.length;
    if (fits && pattern.every((word, at) => word === tokens[at] || word === 'ID' || word === '*' || word === '>'))
      return unescapeToken(tokens[pattern.indexOf('ID')] ?? '');
  }
  return null;
}

/**
 * Gives the subject on which `sender` (a minion's id, or null for the master) publishes `tag`. A custom tag under
 * salt/ does not name its minion, so it goes under the sender's own subjects, as a tag outside salt/ does.
 */
export function subjectOf(tag: string, sender: string | null): string {
  if (Buffer.byteLength(tag) > MAX_TAG_BYTES) throw new BrineError(`A tag may have at most ${MAX_TAG_BYTES} bytes.`);
  const tokens = tag.split('/').map(escapeToken);
  if (tokens.length > MAX_TAG_SEGMENTS) throw new BrineError(`A tag may have at most ${MAX_TAG_SEGMENTS} segments.`);
  const path = tokens.join('.');
  const isUnderSalt = tag.startsWith('salt/');
  if (sender === null) return isUnderSalt ? path : `master.${path}`;
  if (!isUnderSalt || isCustomSaltTag(tag)) return `minion.${escapeToken(sender)}.${path}`;
  if (ownerOf(tokens) === sender) return path;
  throw reservedTagError(tag, sender);
}

/**
 * Reads a subject back. One that `subjectOf` would not have made gives `undefined`, because it could pose as another
 * tag.
 */
export function parseSubject(subject: string): { tag: string; sender: string | null } | undefined {
  const tokens = subject.split('.');
  if (PLAIN_SALT_SUBJECT.test(subject)) return { tag: tokens.join('/'), sender: ownerOf(tokens) };
  const { sender, path } = splitSender(tokens);
  const tag = path.map(unescapeToken).join('/');
  try {
    return subjectOf(tag, sender) === subject ? { tag, sender } : undefined;
  } catch {
    return undefined;
  }
}

function splitSender(tokens: string[]): { sender: string | null; path: string[] } {
  if (tokens[0] === 'minion') return { sender: unescapeToken(tokens[1] ?? ''), path: tokens.slice(2) };
  if (tokens[0] === 'master') return { sender: null, path: tokens.slice(1) };
  return { sender: ownerOf(tokens), path: tokens };
}

/**
 * Gives the subject filter for a tag under salt/. A whole segment may be `*` (any one), and the last `>` (one or more).
 */
export function filterOf(pattern: string): string {
  return pattern
    .split('/')
    .map((segment) => (segment === '*' || segment === '>' ? segment : escapeToken(segment)))
    .join('.');
}

/** The subjects that one party uses besides the event log. A party is a minion, or the master with its operators. */
export interface Channels {
  /** An RPC request goes to this subject, followed by `.<token>`. */
  readonly ask: string;
  /** The answer comes on this subject, followed by the same `.<token>`. */
  readonly reply: string;
  readonly jobs: string;
  /** A chunk is stored under this subject, followed by `.<id>.<number>`. */
  readonly chunks: string;
  /** The streams' acknowledgements arrive under this subject. */
  readonly inbox: string;
}

function channelsUnder(party: string): Channels {
  return {
    ask: `ask.${party}`,
    reply: `to.${party}.reply`,
    jobs: `to.${party}.job`,
    chunks: `chunk.${party}`,
    inbox: `inbox.${party}`,
  };
}

/** An operator's request that only the leading master can answer goes to this subject, followed by `.<token>`. */
export const LEADER_RPC_SUBJECT = 'ask.master.leader';

/** Gives a minion's channels, or for null those of the master and its operators. */
export function channelsOf(party: string | null): Channels {
  return channelsUnder(party === null ? 'master.local' : `minion.${escapeToken(party)}`);
}

/** Reads the caller and the token from the subject of an RPC request. */
export function parseRpcSubject(subject: string): { caller: string | null; token: string } | undefined {
  const [, kind, name = '', token = ''] = subject.split('.');
  const caller = kind === 'master' ? null : unescapeToken(name);
  const isExact = [channelsOf(caller).ask, LEADER_RPC_SUBJECT].some((stem) => subject === `${stem}.${token}`);
  return /^[\w-]{1,64}$/.test(token) && isExact ? { caller, token } : undefined;
}

/** Lists all that one minion may do on the bus. For null it lists what all minions together may do. */
export function minionRights(id: string | null): { publish: string[]; subscribe: string[]; inbox: string } {
  const token = id === null ? '*' : escapeToken(id);
  const { ask, reply, jobs, chunks, inbox } = channelsUnder(`minion.${token}`);
  const tags = OWN_TAGS.map((pattern) => pattern.map((word) => (word === 'ID' ? token : word)).join('.'));
  return {
    publish: [...tags, `minion.${token}.>`, `${ask}.*`, `${chunks}.*.*`],
    subscribe: [`${reply}.*`, jobs],
    inbox: `${inbox}.>`,
  };
}
