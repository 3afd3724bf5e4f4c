import { fingerprint } from '../bus/auth/nkeys.ts';
import { certificateFingerprint, minionKey, pinnedCertificate } from '../bus/connection/dial.ts';
import { noEffect, oneOf, optional } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';

const params = { hash_type: noEffect(optional(oneOf('sha256')), 'Fingerprints are always SHA-256.') };

export const finger = define({
  doc: "Give the fingerprint of this minion's key, to compare with `salt-key -f` before accepting it.",
  params,
  run: (_, { config }) => fingerprint(minionKey(config).publicKey),
});

export const finger_master = define({
  doc: 'Give the fingerprint of the certificate that this minion has pinned, or nothing before its first contact.',
  params,
  run(_, { config }) {
    const certificate = pinnedCertificate(config);
    return certificate === undefined ? '' : certificateFingerprint(certificate);
  },
});
