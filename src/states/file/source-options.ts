// Salt's options for a downloaded source that Brine refuses by name, in every state that fetches one.
import { refused } from '../../data/schema/types.ts';

export const refusedSourceOptions = {
  use_etag: refused(false),
  signature: refused(),
  source_hash_sig: refused(),
  signed_by_any: refused(),
  signed_by_all: refused(),
  keyring: refused(),
  gnupghome: refused(),
  sig_backend: refused('gpg'),
};
