// Subjects mirror tags, and say who sent an event: the server lets a minion publish only on its own.
import { BrineError } from '../data/errors/errors.ts';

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
/** Nearly all of the log: subjects under salt. that need no escapes. */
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

/** The minion that a subject under `salt` belongs to, or null if it is the master's. */
function ownerOf(tokens: readonly string[]): string | null {
  for (const pattern of OWN_TAGS) {
    const fits = pattern.at(-1) === '>' ? tokens.length >= pattern.length : tokens.length === pattern.length;
    if (fits && pattern.every((word, at) => word === tokens[at] || word === 'ID' || word === '*' || word === '>'))
      return unescapeToken(tokens[pattern.indexOf('ID')] ?? '');
  }
  return null;
}

/** The subject on which `sender` (a minion's id, or null for the master) publishes `tag`. */
export function subjectOf(tag: string, sender: string | null): string {
  if (Buffer.byteLength(tag) > MAX_TAG_BYTES) throw new BrineError(`A tag may have at most ${MAX_TAG_BYTES} bytes.`);
  const tokens = tag.split('/').map(escapeToken);
  if (tokens.length > MAX_TAG_SEGMENTS) throw new BrineError(`A tag may have at most ${MAX_TAG_SEGMENTS} segments.`);
  const path = tokens.join('.');
  if (!tag.startsWith('salt/')) return sender === null ? `master.${path}` : `minion.${escapeToken(sender)}.${path}`;
  if (sender === null || ownerOf(tokens) === sender) return path;
  throw new BrineError(
    `A minion may not send the tag '${tag}'. Under salt/ it has only its own tags, such as salt/minion/${sender}/... ` +
      `Use one of those, or a tag outside salt/.`,
  );
}

/** Reads a subject back. One that `subjectOf` would not have made gives `undefined`: it could pose as another tag. */
export function parseSubject(subject: string): { tag: string; sender: string | null } | undefined {
  const tokens = subject.split('.');
  if (PLAIN_SALT_SUBJECT.test(subject)) return { tag: tokens.join('/'), sender: ownerOf(tokens) };
  const [sender, path] =
    tokens[0] === 'minion'
      ? [unescapeToken(tokens[1] ?? ''), tokens.slice(2)]
      : tokens[0] === 'master'
        ? [null, tokens.slice(1)]
        : [ownerOf(tokens), tokens];
  const tag = path.map(unescapeToken).join('/');
  try {
    return subjectOf(tag, sender) === subject ? { tag, sender } : undefined;
  } catch {
    return undefined;
  }
}

/** The filter for a tag under salt/ in which a whole segment may be `*` (any one) or, last, `>` (one or more). */
export function filterOf(pattern: string): string {
  return pattern
    .split('/')
    .map((segment) => (segment === '*' || segment === '>' ? segment : escapeToken(segment)))
    .join('.');
}

/** The subjects beside the event log that one party uses. */
export interface Channels {
  /** Takes `.<token>`. */
  readonly ask: string;
  /** Takes `.<token>`. */
  readonly reply: string;
  readonly jobs: string;
  /** Takes `.<id>.<number>`. */
  readonly chunks: string;
  /** Where the stream's acknowledgements arrive. */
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

/** Takes `.<token>`. An operator's question that only the leading master can answer. */
export const LEADER_RPC_SUBJECT = 'ask.master.leader';

/** A minion's channels, or for null those of the master and its operators. */
export function channelsOf(party: string | null): Channels {
  return channelsUnder(party === null ? 'master.local' : `minion.${escapeToken(party)}`);
}

/** Who asked, and under which token, by the subject of the question. */
export function parseRpcSubject(subject: string): { caller: string | null; token: string } | undefined {
  const [, kind, name = '', token = ''] = subject.split('.');
  const caller = kind === 'master' ? null : unescapeToken(name);
  const isExact = [channelsOf(caller).ask, LEADER_RPC_SUBJECT].some((stem) => subject === `${stem}.${token}`);
  return /^[\w-]{1,64}$/.test(token) && isExact ? { caller, token } : undefined;
}

/** All that one minion may do on the bus; or, for null, all minions together. */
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
