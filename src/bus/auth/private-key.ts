// Recognises the Ed25519 private keys that key.gen makes, so that they can be kept out of the event log.
import { isDict, isList, type Value } from '../../data/values/value.ts';

/** Every such key begins alike in PEM, because these bytes of PKCS #8 name the algorithm. */
const ED25519_PEM = /-----BEGIN PRIVATE KEY-----\s+MC4CAQAwBQYDK2Vw[\w+/=\s]*(?:-----END PRIVATE KEY-----\n?)?/g;

export const holdsPrivateKey = (text: string): boolean => text.search(ED25519_PEM) >= 0;

/** Replaces private keys at any depth, because a runner or an orchestration may pass on a wheel function's result. */
export function withoutPrivateKeys(value: Value): Value {
  if (typeof value === 'string') return value.replace(ED25519_PEM, '<private key, not stored>');
  if (isList(value)) return value.map(withoutPrivateKeys);
  return isDict(value) ? new Map(Array.from(value, ([key, item]) => [key, withoutPrivateKeys(item)])) : value;
}
