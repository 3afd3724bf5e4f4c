// The rules for minions' keys, as pure decisions on one id's record.

/** These are Salt's names for accepted, unaccepted, rejected and denied keys. */
export const SECTIONS = ['minions', 'minions_pre', 'minions_rejected', 'minions_denied'] as const;
export type Section = (typeof SECTIONS)[number];

/** A record has one id's public key in each section. A denied key stands beside the key that it tried to replace. */
export type KeyRecord = Readonly<Partial<Record<Section, string>>>;

/** The `act` of a salt/auth event. */
export type AuthAct = 'accept' | 'pend' | 'reject' | 'denied' | 'full';
export type KeyAct = 'accept' | 'reject' | 'delete';

export interface KeyPolicy {
  readonly autoAccept: boolean;
  readonly hasRoom: () => boolean;
}

/** Decides what happens when the holder of `key` tries to log in. The record is the same object if nothing changes. */
export function decideLogin(record: KeyRecord, key: string, policy: KeyPolicy): { act: AuthAct; record: KeyRecord } {
  if (record.minions_rejected !== undefined) return { act: 'reject', record };
  const known = record.minions ?? record.minions_pre;
  if (known !== undefined && known !== key)
    return { act: 'denied', record: record.minions_denied === key ? record : { ...record, minions_denied: key } };
  if (record.minions === key) return { act: 'accept', record };
  if (policy.autoAccept) return { act: 'accept', record: { ...record, minions_pre: undefined, minions: key } };
  if (known === key) return { act: 'pend', record };
  return policy.hasRoom() ? { act: 'pend', record: { ...record, minions_pre: key } } : { act: 'full', record };
}

/** Gives the record after `key` is accepted in advance. Only `force` overturns an operator's earlier decision. */
export function preseed(record: KeyRecord, key: string, force: boolean): KeyRecord {
  const isDecided = record.minions !== undefined || record.minions_rejected !== undefined;
  return isDecided && !force ? record : { minions_denied: record.minions_denied, minions: key };
}

/** Gives the record after an operator's action on the key in `section`. */
export function applyAction(record: KeyRecord, act: KeyAct, section: Section): KeyRecord {
  const key = record[section];
  if (key === undefined) return record;
  if (act === 'delete') return { ...record, [section]: undefined };
  // An id is accepted, pending or rejected, never two of these. So this key replaces any other but a denied one.
  const denied = section === 'minions_denied' ? undefined : record.minions_denied;
  return { minions_denied: denied, [act === 'accept' ? 'minions' : 'minions_rejected']: key };
}
