import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { checkFields } from '../../../src/data/schema/types.ts';
import { dict } from '../../../src/data/values/value.ts';
import { sourceOf } from '../../../src/states/pkgrepo/apt.ts';
import { KEY_PARAMS, missingKey } from '../../../src/states/pkgrepo/keys.ts';
import { LocalMinion } from '../../modules/minion.ts';

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg';

test('of what a key server sends, only the key that was asked for is trusted', async () => {
  const minion = new LocalMinion();
  const fingerprints = (file: string): string[] => {
    const argv = ['--no-autostart', '--homedir', minion.root, '--with-colons', '--show-keys', file];
    const listing = execFileSync('gpg', argv, { encoding: 'utf8', stdio: 'pipe' });
    return Array.from(listing.matchAll(/^pub:.*\n(?:rvk:.*\n)*fpr:+(\w+)/gm), ([, id = '']) => id);
  };
  const server = http.createServer((_, response) => response.end(fs.readFileSync(KEYRING))).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const keyserver = `hkp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const file = minion.path('key.gpg');
  const source = sourceOf(`deb [signed-by=${file}] file:/srv ./`);
  const fetchKey = (keyid?: string): ReturnType<typeof missingKey> =>
    missingKey(source, checkFields(KEY_PARAMS, dict({ keyid, keyserver })), minion.context());

  const [wanted, ...others] = fingerprints(KEYRING);
  expect(others).not.toEqual([]);
  fs.writeFileSync(file, (await fetchKey(wanted))?.[1] ?? '');
  expect(fingerprints(file)).toEqual([wanted]);
  expect(await fetchKey(wanted)).toBeUndefined();
  await expect(fetchKey('ABCDEF0123456789')).rejects.toThrow('did not give the key');
});
