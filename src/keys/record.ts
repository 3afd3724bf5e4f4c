// The rules for minions' keys, as pure decisions on one id's record.

/** Salt's names for accepted, unaccepted, rejected and denied keys. */
export const SECTIONS = ['minions', 'minions_pre', 'minions_rejected', 'minions_denied'] as const;
export type Section = (typeof SECTIONS)[number];

/** The public key that an id has in each section. A denied key stands beside the one that it contested. */
export type KeyRecord = Readonly<Partial<Record<Section, string>>>;

/** The `act` of a salt/auth event. */
export type AuthAct = 'accept' | 'pend' | 'reject' | 'denied' | 'full';
export type KeyAct = 'accept' | 'reject' | 'delete';

export interface KeyPolicy {
  readonly autoAccept: boolean;
  readonly hasRoom: () => boolean;
}

/** What happens when the holder of `key` knocks. The record is the same object if nothing changes. */
export function knock(record: KeyRecord, key: string, policy: KeyPolicy): { act: AuthAct; record: KeyRecord } {
  if (record.minions_rejected !== undefined) return { act: 'reject', record };
  const known = record.minions ?? record.minions_pre;
  if (known !== undefined && known !== key)
    return { act: 'denied', record: record.minions_denied === key ? record : { ...record, minions_denied: key } };
  if (record.minions === key) return { act: 'accept', record };
  if (policy.autoAccept) return { act: 'accept', record: { ...record, minions_pre: undefined, minions: key } };
  if (known === key) return { act: 'pend', record };
  return policy.hasRoom() ? { act: 'pend', record: { ...record, minions_pre: key } } : { act: 'full', record };
}

/** The record after `key` is accepted before its holder has knocked. Only `force` overturns an operator's decision. */
export function preseed(record: KeyRecord, key: string, force: boolean): KeyRecord {
  const isDecided = record.minions !== undefined || record.minions_rejected !== undefined;
  return isDecided && !force ? record : { minions_denied: record.minions_denied, minions: key };
}

/** The record after an operator's act on the key in `section`. */
export function decide(record: KeyRecord, act: KeyAct, section: Section): KeyRecord {
  const key = record[section];
  if (key === undefined) return record;
  if (act === 'delete') return { ...record, [section]: undefined };
  // An id has one standing, so this key takes the place of any other but a denied one.
  const denied = section === 'minions_denied' ? undefined : record.minions_denied;
  return { minions_denied: denied, [act === 'accept' ? 'minions' : 'minions_rejected']: key };
}
