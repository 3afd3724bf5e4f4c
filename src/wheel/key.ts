// The wheel functions that list and change minions' keys.
import { readCredentials } from '../bus/auth/credentials.ts';
import { createPemKey } from '../bus/auth/nkeys.ts';
import { certificateFingerprint } from '../bus/connection/dial.ts';
import {
  count,
  either,
  flag,
  mapping,
  noEffect,
  oneOf,
  oneOrMany,
  optional,
  param,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { define, type MasterContext } from '../execution/master-job.ts';
import {
  changeKeys,
  findKeys,
  fingerprints,
  listing,
  MASTER_KEY_NAME,
  minionId,
  publicKeys,
  sectionsOf,
  sourcesOf,
} from '../keys/client.ts';
import type { KeyEntry } from '../keys/keyring.ts';
import { type KeyAct, type Section, SECTIONS } from '../keys/record.ts';

/** Globs over ids, or a mapping from sections to exact ids, as a listing has it. */
const match = param(
  either(mapping, oneOrMany(text)),
  'Globs for the ids of minions, or a mapping from sections to exact ids, as `key.list_all` gives it.',
);
const hash_type = noEffect(optional(oneOf('sha256')), 'Fingerprints are always SHA-256.');

async function select(
  wanted: Dict | string[],
  sections: readonly Section[],
  { master }: MasterContext,
): Promise<KeyEntry[]> {
  if (Array.isArray(wanted)) return findKeys(master.ask, wanted, sections);
  const all = await findKeys(master.ask, ['*'], sections);
  return all.filter(({ id, section }) =>
    oneOrMany(text)
      .convert(wanted.get(section) ?? [])
      ?.includes(id),
  );
}

/** Gives the keys that it changed, under the section that they are in now. */
async function change(
  act: KeyAct,
  wanted: Dict | string[],
  sections: Section[],
  context: MasterContext,
): Promise<Dict> {
  const changed = await changeKeys(context.master.ask, act, await select(wanted, sections, context));
  const section = act === 'accept' ? 'minions' : 'minions_rejected';
  return act === 'delete' ? dict() : listing(changed.map((entry) => ({ ...entry, section })));
}

export const accept = define({
  doc: 'Accept the unaccepted keys whose id fits `match`.',
  example: 'match=web1',
  params: {
    match,
    include_rejected: param(flag(false), 'Accept rejected keys too.'),
    include_denied: param(flag(false), 'Accept denied keys too.'),
  },
  run: ({ match, include_rejected: rejected, include_denied: denied }, context) =>
    change('accept', match, sourcesOf('accept', { rejected, denied }), context),
});

export const reject = define({
  doc: 'Reject the unaccepted keys whose id fits `match`.',
  example: 'match=web1',
  params: {
    match,
    include_accepted: param(flag(false), 'Reject accepted keys too.'),
    include_denied: param(flag(false), 'Reject denied keys too.'),
  },
  run: ({ match, include_accepted: accepted, include_denied: denied }, context) =>
    change('reject', match, sourcesOf('reject', { accepted, denied }), context),
});

const remove = define({
  doc: 'Delete the keys whose id fits `match`, and cut those minions off.',
  example: 'match=web1',
  params: { match },
  run: ({ match }, context) => change('delete', match, sourcesOf('delete', {}), context),
});

export const list_all = define({
  doc: 'List all keys, by section.',
  params: {},
  run: async (_, context) => listing(await select(['*'], SECTIONS, context), SECTIONS).set('local', [MASTER_KEY_NAME]),
});

export const list = define({
  doc: 'List the keys of one status: accepted, unaccepted, rejected, denied or all.',
  example: 'match=unaccepted',
  params: { match: param(text, 'The status.') },
  run: async ({ match }, context) => listing(await select(['*'], sectionsOf(match), context), sectionsOf(match)),
});

export const name_match = define({
  doc: 'List the keys whose id fits `match`.',
  example: "match='web*'",
  params: { match },
  run: async ({ match }, context) => listing(await select(match, SECTIONS, context)),
});

export const finger = define({
  doc: 'Give the fingerprints of the keys whose id fits `match`.',
  example: 'match=web1',
  params: { match, hash_type },
  run: async ({ match }, context) => fingerprints(await select(match, SECTIONS, context)),
});

export const finger_master = define({
  doc: "Give the fingerprint of the master's certificate, for `master_finger`.",
  params: { hash_type },
  run: (_, { config }) => ({
    local: { [MASTER_KEY_NAME]: certificateFingerprint(readCredentials(config).certificate) },
  }),
});

export const print = define({
  doc: 'Give the public keys whose id fits `match`.',
  example: 'match=web1',
  params: { match },
  run: async ({ match }, context) => publicKeys(await select(match, SECTIONS, context)),
});

const keysize = noEffect(withDefault(count, 2048), 'The key is always Ed25519, which has one size.');

export const gen = define({
  doc: "Make a key pair, `pub` and `priv`, to save as minion.pub and minion.pem in a minion's `pki_dir`. The master keeps neither.",
  params: { id_: noEffect(optional(text), 'A key does not hold the id of its minion.'), keysize },
  run() {
    const { pem, publicKey } = createPemKey();
    return { priv: pem, pub: publicKey };
  },
});

export const gen_accept = define({
  doc: 'Make a key pair as `key.gen` does, and accept it for a minion. If that has an accepted key, the answer is empty.',
  example: 'id_=web3',
  params: {
    id_: param(minionId, "The minion's id."),
    keysize,
    force: param(flag(false), 'Replace an accepted key, and cut its holder off.'),
  },
  async run({ id_: id, force }, { master }) {
    const { pem, publicKey } = createPemKey();
    return (await master.ask('keys.preseed', { id, key: publicKey, force })) ? { priv: pem, pub: publicKey } : dict();
  },
});

export { accept as accept_dict, remove as delete, remove as delete_dict, reject as reject_dict };
