import { readFile } from 'node:fs/promises';
import { BrineError } from '../data/errors/errors.ts';
import {
  type Checked,
  noEffect,
  oneOrMany,
  optional,
  param,
  text,
  withDefault,
  withNoEffect,
} from '../data/schema/types.ts';
import { defineState, type StateContext } from '../execution/context.ts';
import { shownSource } from '../files/fetch.ts';
import { fetchRequired } from '../files/required.ts';
import { findUser } from '../system/accounts/lookup.ts';
import { type AuthorizedKey, hasKey, keyType, parseKey, withKey, withoutKey } from '../system/ssh/authorized-keys.ts';
import { keyFilePath, readKeyFile, writeKeyFile } from '../system/ssh/key-file.ts';

const params = {
  name: param(text, 'The key in base64, or a whole line of authorized_keys. With `source` it only labels the state.'),
  user: param(text, 'The user whose authorized keys they are.'),
  enc: param(withDefault(text, 'ssh-rsa'), "The key's type, unless `name` is a whole line."),
  comment: param(withDefault(text, ''), 'The comment after the key, unless `name` has one.'),
  source: param(withDefault(text, ''), 'A file of public keys, which all count: a `salt://` or web URL, or a path.'),
  options: param(optional(oneOrMany(text)), 'Options to put before a key that has none, such as `no-pty`.'),
  config: param(
    withDefault(text, '.ssh/authorized_keys'),
    'The file of authorized keys, relative to the home. `%h` stands for the home, and `%u` for the user.',
  ),
  fingerprint_hash_type: noEffect(optional(text), 'These states show no fingerprints.'),
};

async function wantedKeys(given: Checked<typeof params>, context: StateContext): Promise<AuthorizedKey[]> {
  const options = given.options?.join(',') ?? '';
  if (!given.source) {
    const [, key = '', comment = ''] = /^(\S*)\s*(.*)$/s.exec(given.name.trim()) ?? [];
    const found = parseKey(given.name) ?? { options, enc: keyType(given.enc), key, comment };
    return [{ ...found, options: found.options || options, comment: found.comment || given.comment }];
  }
  const file = await fetchRequired(given.source, context);
  const keys = (await readFile(file, 'utf8')).split('\n').flatMap((line) => parseKey(line) ?? []);
  if (keys.length === 0) throw new BrineError(`The source ${shownSource(given.source)} holds no public key`);
  return keys.map((key) => ({ ...key, options: key.options || options }));
}

export const present = defineState({
  doc: 'Make sure that a public key lets its holder log in as `user`.',
  example: { id: 'deploy-keys', args: ['user: deploy', 'source: salt://users/deploy.pub'] },
  params,
  async run(given, context) {
    const keys = await wantedKeys(given, context);
    const user = await findUser(given.user);
    if (!user && context.step.test)
      return { result: null, comment: `The key would be added once ${given.user} exists` };
    if (!user) throw new BrineError(`User '${given.user}' does not exist`);
    const file = keyFilePath(user, given.config);
    const before = await readKeyFile(user, file);
    const after = keys.reduce(withKey, before);
    if (after.join('\n') === before.join('\n')) return { result: true, comment: `The key is already in ${file}` };
    const known = keys.every(({ key }) => hasKey(before, key));
    return {
      comment: `The key would be ${known ? 'updated in' : 'added to'} ${file}`,
      async apply() {
        await writeKeyFile(user, file, after);
        const comment = `The key was ${known ? 'updated in' : 'added to'} ${file}`;
        return { result: true, comment, changes: { [given.name]: known ? 'Updated' : 'New' } };
      },
    };
  },
});

export const absent = defineState({
  doc: 'Make sure that a public key, or each key in `source`, is not among the authorized keys of `user`.',
  example: { id: 'retired-keys', args: ['user: deploy', 'source: salt://users/retired.pub'] },
  params: withNoEffect(params, ['comment', 'options'], 'A key is found by its base64 text alone.'),
  async run(given, context) {
    const keys = await wantedKeys(given, context);
    const user = await findUser(given.user);
    if (!user) return { result: true, comment: `There is no user ${given.user}` };
    const file = keyFilePath(user, given.config);
    const before = await readKeyFile(user, file);
    const after = keys.map(({ key }) => key).reduce(withoutKey, before);
    if (after.length === before.length) return { result: true, comment: `The key is not in ${file}` };
    return {
      comment: `The key would be removed from ${file}`,
      async apply() {
        await writeKeyFile(user, file, after);
        return { result: true, comment: 'Key removed', changes: { [given.name]: 'Removed' } };
      },
    };
  },
});
