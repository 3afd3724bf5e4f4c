// Lists and changes minions' keys for salt-key and the wheel functions, through RPC requests to the master.
import { fingerprint } from '../bus/auth/nkeys.ts';
import type { RpcClient } from '../bus/rpc/client.ts';
import { isMinionId, MINION_ID_RULE } from '../config/minion-id.ts';
import { BrineError } from '../data/errors/errors.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { check, listOf, oneOf, record, refine, text } from '../data/schema/types.ts';
import { compareText } from '../data/values/compare.ts';
import { type Dict, type Value } from '../data/values/value.ts';
import type { KeyEntry } from './keyring.ts';
import { type KeyAct, type Section, SECTIONS } from './record.ts';

export const minionId = refine(text, MINION_ID_RULE, isMinionId);
export const keyEntries = listOf(record({ id: text, section: oneOf(...SECTIONS), key: text }));

/** The name under which listings show the master's certificate, as Salt shows its public key. */
export const MASTER_KEY_NAME = 'master.pub';

const STATUSES: Record<string, readonly Section[]> = {
  acc: ['minions'],
  pre: ['minions_pre'],
  un: ['minions_pre'],
  rej: ['minions_rejected'],
  den: ['minions_denied'],
  all: SECTIONS,
};

/** Gives the sections that a status such as `accepted` or `pre` stands for. As in Salt, its first letters decide. */
export function sectionsOf(status: string): readonly Section[] {
  const [, sections] = Object.entries(STATUSES).find(([start]) => status.toLowerCase().startsWith(start)) ?? [];
  if (sections) return sections;
  throw new BrineError(`'${status}' is not a key status. Use accepted, unaccepted, rejected, denied or all.`);
}

/**
 * Finds the keys in `sections` whose id fits one of the globs. One text may hold several globs, separated by commas.
 */
export async function findKeys(
  ask: RpcClient,
  globs: readonly string[],
  sections: readonly Section[] = SECTIONS,
): Promise<KeyEntry[]> {
  const matchers = globs.flatMap((glob) => glob.split(',')).map((glob) => globMatcher(glob));
  return check(keyEntries, await ask('keys.list'), 'keys')
    .filter(({ id, section }) => sections.includes(section) && matchers.some((matches) => matches(id)))
    .sort((a, b) => compareText(a.id.toLowerCase(), b.id.toLowerCase()));
}

/** Gives the keys that were changed. One that another key has replaced since it was listed is left alone. */
export async function changeKeys(ask: RpcClient, act: KeyAct, keys: readonly KeyEntry[]): Promise<KeyEntry[]> {
  return check(keyEntries, await ask('keys.change', { act, keys: keys.map((entry) => ({ ...entry })) }), 'keys');
}

/** Gives the sections from which an action takes its keys. */
export function sourcesOf(
  act: KeyAct,
  include: { accepted?: boolean; rejected?: boolean; denied?: boolean },
): Section[] {
  if (act === 'delete') return [...SECTIONS];
  const sources: Section[] = ['minions_pre'];
  if (act === 'accept' && include.rejected) sources.push('minions_rejected');
  if (act === 'reject' && include.accepted) sources.push('minions');
  if (include.denied) sources.push('minions_denied');
  return sources;
}

/** Gives Salt's listing: each section with its ids. Sections outside `always` appear only when they have keys. */
export function listing(keys: readonly KeyEntry[], always: readonly Section[] = []): Dict {
  return grouped(keys, always, (own) => own.map(({ id }) => id));
}

export function fingerprints(keys: readonly KeyEntry[]): Dict {
  return grouped(keys, [], (own) => new Map(own.map(({ id, key }) => [id, fingerprint(key)])));
}

export function publicKeys(keys: readonly KeyEntry[]): Dict {
  return grouped(keys, [], (own) => new Map(own.map(({ id, key }) => [id, key])));
}

function grouped(keys: readonly KeyEntry[], always: readonly Section[], show: (own: KeyEntry[]) => Value): Dict {
  const groups: Dict = new Map();
  for (const section of SECTIONS) {
    const own = keys.filter((entry) => entry.section === section);
    if (own.length > 0 || always.includes(section)) groups.set(section, show(own));
  }
  return groups;
}
