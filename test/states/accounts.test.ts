// The decisions behind the user, cron, ssh_auth and git states. test/privileged/states/accounts.test.ts runs the real tools.
import { describe, expect, test } from 'vitest';
import { checkFields } from '../../src/data/schema/types.ts';
import { dict, type Fields } from '../../src/data/values/value.ts';
import { passwordParams, shadowChanges } from '../../src/states/user/password.ts';
import { type CronJob, parseTable, removeJob, renderTable, setJob, setVariable } from '../../src/system/cron/table.ts';
import { withoutCredentials } from '../../src/files/git/git.ts';
import { parseRefs, resolveRevision } from '../../src/files/git/refs.ts';
import { parseKey, withKey } from '../../src/system/ssh/authorized-keys.ts';
import { LocalMinion } from '../modules/minion.ts';

describe('passwords', () => {
  // From `openssl passwd -6 -salt pepper secret`.
  const HASH = '$6$pepper$2Z6D7B1GHphRwAkDE2YJPR/Tz3pYzJVGFj5UOun/UCaxbGzjpckaQI2gu8BE7DfAQVvJ1RMHN0aDV0DT6ow8L.';
  test.each<[Fields, string, object]>([
    [{ password: 'new' }, 'old', { passwd: 'new' }],
    [{ password: 'new', enforce_password: false }, 'old', {}],
    [{ password: 'new', enforce_password: false }, '!', { passwd: 'new' }],
    [{ password: 'old', password_lock: true }, '!old', {}],
    [{ password_lock: false }, '!old', { passwd: 'old' }],
    [{ password_lock: false }, '!', {}],
    [{ empty_password: true }, 'old', { passwd: '' }],
    [{ password: 'secret', hash_password: true }, HASH, {}],
    [{ password: 'other', hash_password: true }, HASH, { passwd: expect.stringMatching(/^\$6\$/) }],
    [{ password: 'new', date: 5, maxdays: 9, expire: 0 }, 'old', { passwd: 'new', lstchg: 5, max: 9 }],
  ])('%j over %s', async (args, passwd, changes) => {
    const current = { passwd, lstchg: 5, min: 0, max: 99, warn: 7, inact: -1, expire: -1 };
    expect(await shadowChanges(checkFields(passwordParams, dict(args)), current)).toEqual(changes);
  });
});

describe('crontabs', () => {
  const TEXT = `0 0 * * * mine
# Lines below here are managed by Salt, do not edit
MAILTO=ops
# nightly SALT_CRON_IDENTIFIER:backup
5 3 * * * backup  --all
#DISABLED#@reboot warm

# a stray note
`;
  const table = parseTable(TEXT);
  const schedule = ['5', '3', '*', '*', '*'];
  const backup: CronJob = { schedule, cmd: 'backup  --all', identifier: 'backup', comment: null, commented: false };

  test.each<[Partial<CronJob>, string, string]>([
    [{}, 'present', TEXT],
    [{ schedule: ['random', '1:4', '*', '*', '*'] }, 'present', TEXT],
    [{ schedule: ['5', '3', 'random', '*', '*'] }, 'updated', TEXT.replace('5 3 *', '5 3 15')],
    [{ cmd: 'save' }, 'updated', TEXT.replace('backup  --all', 'save')],
    [
      { cmd: 'warm', identifier: 'w', schedule: ['@daily'] },
      'updated',
      TEXT.replace('#DISABLED#@reboot', '# SALT_CRON_IDENTIFIER:w\n@daily'),
    ],
    [{ cmd: 'other', identifier: null }, 'new', `${TEXT}5 3 * * * other\n`],
  ])('%j is %s', (change, outcome, text) => {
    const edit = setJob(table, { ...backup, ...change }, () => 0.5);
    expect([edit.outcome, renderTable(edit.table)]).toEqual([outcome, text]);
  });

  test('only what is below the marker is removed', () => {
    expect(removeJob(table, 'mine', 'mine').outcome).toBe('absent');
    expect(removeJob(table, 'x', 'backup', ['6']).outcome).toBe('absent');
    expect(renderTable(removeJob(table, 'x', 'backup').table)).toBe(TEXT.replace(/# nightly.*\n.*\n/, ''));
  });

  test('a variable goes above the jobs', () => {
    expect(renderTable(setVariable(table, 'A', null).table)).toBe(TEXT.replace('ops\n', 'ops\nA=""\n'));
  });

  test.each<Partial<CronJob>>([{ cmd: 'a\nb' }, { identifier: 'a\nb' }, { schedule: ['1 2', '*', '*', '*', '*'] }])(
    '%j is refused',
    (change) => {
      expect(() => setJob(table, { ...backup, ...change })).toThrow(/one line|not a time/);
    },
  );
});

describe('authorized keys', () => {
  const key = { options: '', enc: 'ssh-ed25519', key: 'AAAA', comment: '' };
  test.each([
    ['ssh-ed25519 AAAA', key],
    ['ssh-ed25519 AAAA was ssh-rsa BBBB', { ...key, comment: 'was ssh-rsa BBBB' }],
    ['command="x ssh-rsa B \\"",no-pty ssh-ed25519 AAAA', { ...key, options: 'command="x ssh-rsa B \\"",no-pty' }],
    ['# ssh-ed25519 AAAA', undefined],
  ])('%s', (line, parsed) => expect(parseKey(line)).toEqual(parsed));

  test('a comment cannot add a line', () => {
    expect(() => withKey([], { ...key, comment: 'a\nssh-rsa BBBB' })).toThrow('one line');
  });
});

describe('git', () => {
  const refs = parseRefs(
    'ref: refs/heads/main\tHEAD\na1\tHEAD\na1\trefs/heads/main\nb2\trefs/tags/v1\nc3\trefs/tags/v1^{}',
  );
  test.each([
    ['HEAD', 'branch', 'a1'],
    ['v1', 'tag', 'c3'],
    ['ABCD12', 'commit', 'abcd12'],
  ])('%s is a %s', (rev, kind, commit) => expect(resolveRevision(refs, rev)).toMatchObject({ kind, commit }));

  test('credentials are not shown', () => {
    expect(withoutCredentials("no 'https://me:p@ss@host/a@b'")).toBe("no 'https://<redacted>@host/a@b'");
  });

  test.each(['name', 'rev', 'branch', 'remote'])('%s is never an option', async (argument) => {
    const minion = new LocalMinion();
    const args = { name: minion.path('origin'), target: minion.path('copy'), [argument]: '--help' };
    expect((await minion.state('git.latest', args)).comment).toContain(
      `'${argument}' must be one line that does not start with a dash`,
    );
  });
});
