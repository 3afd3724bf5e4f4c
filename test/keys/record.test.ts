import { expect, test } from 'vitest';
import {
  type AuthAct,
  applyAction,
  type KeyAct,
  type KeyRecord,
  decideLogin,
  type Section,
} from '../../src/keys/record.ts';

test.each<[KeyRecord, 'manual' | 'auto' | 'full', AuthAct, KeyRecord | 'same']>([
  [{}, 'manual', 'pend', { minions_pre: 'A' }],
  [{}, 'auto', 'accept', { minions: 'A' }],
  [{}, 'full', 'full', 'same'],
  [{ minions_pre: 'A' }, 'full', 'pend', 'same'],
  [{ minions_pre: 'A' }, 'auto', 'accept', { minions: 'A' }],
  [{ minions: 'A' }, 'manual', 'accept', 'same'],
  [{ minions: 'B' }, 'auto', 'denied', { minions: 'B', minions_denied: 'A' }],
  [{ minions_pre: 'B', minions_denied: 'A' }, 'auto', 'denied', 'same'],
  [{ minions_rejected: 'B' }, 'auto', 'reject', 'same'],
])('key A knocks on %j (%s): %s', (before, mode, act, after) => {
  const outcome = decideLogin(before, 'A', { autoAccept: mode === 'auto', hasRoom: () => mode !== 'full' });
  expect(outcome).toEqual({ act, record: after === 'same' ? before : after });
  expect(outcome.record === before).toBe(after === 'same');
});

test.each<[KeyAct, Section, KeyRecord]>([
  ['accept', 'minions_denied', { minions: 'B' }],
  ['reject', 'minions', { minions_rejected: 'A', minions_denied: 'B' }],
  ['delete', 'minions', { minions_denied: 'B' }],
  ['accept', 'minions_pre', { minions: 'A', minions_denied: 'B' }],
])('%s in %s', (act, section, after) => {
  expect(applyAction({ minions: 'A', minions_denied: 'B' }, act, section)).toEqual(after);
});
