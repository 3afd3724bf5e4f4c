import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { LocalMinion } from '../modules/minion.ts';

/** Makes a GnuPG home whose agent ends with the test, and gives a way to run gpg in it. */
function keyring(home: string): (args: string[], input?: string | Buffer) => string {
  fs.mkdirSync(home, { mode: 0o700 });
  onTestFinished(() => void execFileSync('gpgconf', ['--homedir', home, '--kill', 'gpg-agent']));
  return (args, input) =>
    String(execFileSync('gpg', ['--homedir', home, '--batch', ...args], { input, stdio: 'pipe' }));
}

test('the gpg renderer decrypts with the keys in gpg_keydir, and with no others', async () => {
  const owner = new LocalMinion('gpg_keydir: @ROOT@/keys');
  const gpg = keyring(owner.path('keys'));
  gpg(['--passphrase', '', '--quick-generate-key', 'brine-test', 'future-default']);
  const seal = (secret: string | Buffer): string => gpg(['--armor', '--encrypt', '--recipient', 'brine-test'], secret);
  const oneLine = seal('b').trim().replaceAll('\n', '\\n');
  const sealed = { a: [seal('sécret\n'), 1], b: `x ${oneLine} y`, c: seal(Buffer.of(0xff)) };
  const source = { string: `#!yaml|gpg\n${JSON.stringify(sealed)}` };
  const opened = { a: ['sécret', 1], b: 'x b y', c: Uint8Array.of(0xff) };
  expect(await owner.call('slsutil.renderer', [], source)).toEqual(opened);

  const stranger = new LocalMinion();
  keyring(stranger.path('gpgkeys'));
  await expect(stranger.call('slsutil.renderer', [], source)).rejects.toThrow(/cannot be decrypted .*gpgkeys/);
});
