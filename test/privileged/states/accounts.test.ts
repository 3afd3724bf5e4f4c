import { expect, test } from 'vitest';
import { bootContainer, type Container } from '../container.ts';

interface Outcome {
  result: boolean | null;
  comment: string;
  changes: Record<string, unknown>;
}

class Machine {
  readonly box: Container;

  constructor(box: Container) {
    this.box = box;
  }

  async call(...words: string[]): Promise<unknown> {
    const { stdout, stderr } = await this.box.run('salt-call', '--local', '--out=json', ...words);
    expect(stdout, stderr).toContain('"local"');
    return JSON.parse(stdout).local;
  }

  /** Applies one state, as many times as asked, in one run. */
  async apply(fun: string, args: object, times: number, ...options: string[]): Promise<Outcome[]> {
    const list = Object.entries(args).map(([key, value]) => ({ [key]: value }));
    const states = Array.from({ length: times }, (_, index) => [`s${index}`, { [fun]: list }]);
    await this.box.write({ '/srv/salt/s.sls': JSON.stringify(Object.fromEntries(states)) });
    const answer = (await this.call('state.apply', 's', ...options)) as Record<string, Outcome>;
    return Object.keys(answer)
      .sort()
      .flatMap((key) => answer[key] ?? []);
  }

  /** A dry run foresees a change and leaves it to the real run, after which there is nothing to do. */
  async converge(fun: string, args: object): Promise<Outcome['changes']> {
    const outcomes = [...(await this.apply(fun, args, 1, 'test=True')), ...(await this.apply(fun, args, 2))];
    const seen = JSON.stringify([fun, args, outcomes]);
    expect(
      outcomes.map(({ result }) => result),
      seen,
    ).toEqual([null, true, true]);
    expect(outcomes[1]?.changes, seen).not.toEqual({});
    expect(outcomes[2]?.changes, seen).toEqual({});
    expect(JSON.stringify(outcomes)).not.toContain('$6$');
    return outcomes[1]?.changes ?? {};
  }

  async fails(fun: string, args: object, reason: string): Promise<void> {
    expect(await this.apply(fun, args, 1)).toMatchObject([{ result: false, comment: expect.stringContaining(reason) }]);
  }

  async prints(script: string, output: string): Promise<void> {
    expect(await this.box.sh(script), script).toBe(output);
  }
}

async function accounts(m: Machine): Promise<void> {
  expect(await m.converge('group.present', { name: 'ops', gid: 4000 })).toMatchObject({ gid: 4000, members: [] });
  await m.fails('group.present', { name: 'twin', gid: 4000 }, 'already exists');
  const ann = {
    name: 'ann',
    uid: 4001,
    groups: ['ops'],
    optional_groups: ['none', 'adm'],
    fullname: 'Ann A',
    password: '$6$a$b',
    maxdays: 30,
  };
  expect(await m.converge('user.present', ann)).toMatchObject({ groups: ['adm', 'ann', 'ops'], home: '/home/ann' });
  await m.prints('getent shadow ann | cut -d: -f2,5', '$6$a$b:30');
  await m.fails('user.present', { name: 'ann', uid: 4002 }, 'allow_uid_change');
  await m.fails('user.present', { name: 'ann', groups: ['none'] }, 'do not exist: none');
  const changed = { uid: 4002, shell: '/bin/bash', workphone: '12', expire: 30000 };
  const more = {
    name: 'ann',
    groups: ['ops'],
    allow_uid_change: true,
    password: 'pw',
    hash_password: true,
    password_lock: true,
  };
  expect(await m.converge('user.present', { ...changed, ...more })).toEqual({
    ...changed,
    groups: ['ann', 'ops'],
    passwd: 'XXX-REDACTED-XXX',
  });
  await m.converge('user.present', {
    name: 'bob',
    system: true,
    createhome: false,
    usergroup: true,
    empty_password: true,
  });
  await m.converge('group.present', { name: 'ops', addusers: ['bob'] });
  expect(await m.call('group.info', 'ops')).toMatchObject({ members: ['ann', 'bob'] });
  await m.converge('group.present', { name: 'ops', members: ['ann'] });
  expect(await m.converge('user.absent', { name: 'bob' })).toEqual({ bob: 'removed', 'bob group': 'removed' });
  await m.fails('group.absent', { name: 'ann' }, 'primary group');
  expect(await m.call('group.add', 'tmp')).toBe(true);
  expect(await m.call('user.add', 'cy', 'groups=tmp')).toBe(true);
  expect(await m.call('user.list_groups', 'cy')).toEqual(['cy', 'tmp']);
  expect(await m.call('user.delete', 'cy', 'remove=True')).toBe(true);
  await m.converge('group.absent', { name: 'tmp' });
}

async function keys(m: Machine): Promise<void> {
  const key = { name: 'AAAA', user: 'ann', enc: 'ed25519' };
  expect(await m.converge('ssh_auth.present', key)).toEqual({ AAAA: 'New' });
  expect(await m.converge('ssh_auth.present', { ...key, options: ['no-pty'], comment: 'a b' })).toEqual({
    AAAA: 'Updated',
  });
  await m.prints('cd ~ann/.ssh; stat -c "%U %a" . *; cat *', 'ann 700\nann 600\nno-pty ssh-ed25519 AAAA a b');
  await m.converge('ssh_auth.absent', key);
  await m.box.write({ '/srv/salt/keys': 'ssh-rsa BBBB one\nssh-rsa CCCC two\n' });
  await m.converge('ssh_auth.present', { name: 'team', user: 'ann', source: 'salt://keys', config: '/etc/keys/%u' });
  await m.prints('stat -c "%U %a" /etc/keys /etc/keys/ann; wc -l < /etc/keys/ann', 'root 755\nann 600\n2');
  await m.box.sh('echo mine > /etc/precious; ln -sf /etc/precious ~ann/.ssh/authorized_keys');
  await m.fails('ssh_auth.present', key, 'Permission denied');
  await m.prints('cat /etc/precious', 'mine');
}

async function cron(m: Machine): Promise<void> {
  await m.box.sh('echo "0 0 1 1 * true mine" | crontab -u ann -');
  const job = { name: 'true one', user: 'ann', identifier: 'job', minute: 'random', month: 1 };
  expect(await m.converge('cron.present', job)).toEqual({ ann: 'true one' });
  await m.converge('cron.present', { ...job, name: 'true two', minute: 5, comment: 'why' });
  await m.converge('cron.env_present', { name: 'MAILTO', value: 'ops', user: 'ann' });
  const kept = '0 0 1 1 * true mine\n# Lines below here are managed by Salt, do not edit';
  await m.prints('crontab -u ann -l', `${kept}\nMAILTO=ops\n# why SALT_CRON_IDENTIFIER:job\n5 * * 1 * true two`);
  expect(await m.call('cron.list_tab', 'ann')).toMatchObject({
    crons: [{ minute: '5', identifier: 'job', comment: 'why' }],
  });
  await m.fails('cron.present', { ...job, hour: 99 }, 'bad hour');
  await m.converge('cron.absent', job);
  await m.converge('cron.env_absent', { name: 'MAILTO', user: 'ann' });
  await m.prints('crontab -u ann -l', kept);
  await m.converge('cron.present', { name: 'true', special: '@yearly' });
}

async function git(m: Machine): Promise<void> {
  const asAnn = (script: string): Promise<string> => m.box.sh('su ann -c "cd; set -e; $1"', [script]);
  const commit = (text: string): Promise<string> =>
    asAnn(`cd origin; echo ${text} > f; git add .; git commit -qm ${text}; git rev-parse HEAD`);
  await m.converge('git.config_set', { name: 'user.name', value: 'Ann', user: 'ann', global: true });
  await asAnn('git config --global user.email a@box; git config --global protocol.file.allow always');
  await m.converge('git.present', { name: '/home/ann/origin', bare: false, user: 'ann' });
  const first = await commit('one');
  await asAnn('git -C origin tag -am v1 v1; mkdir app; touch app/junk');
  const app = { name: 'file:///home/ann/origin', target: '/home/ann/app', user: 'ann' };
  const shallow = { ...app, target: '/home/ann/shallow', depth: 1 };
  await m.fails('git.latest', app, 'force_clone');
  expect(await m.converge('git.latest', { ...app, force_clone: true })).toMatchObject({
    revision: { old: null, new: first },
  });
  const second = await commit('two');
  await m.converge('git.latest', shallow);
  await m.prints('cat ~ann/shallow/.git/shallow', second);
  expect(await m.converge('git.latest', app)).toEqual({ revision: { old: first, new: second } });
  await m.fails('git.latest', { ...app, rev: 'v1' }, 'not a fast-forward');
  await m.fails('git.latest', { ...app, rev: 'none' }, 'has no branch, tag or commit');
  await m.converge('git.latest', { ...app, rev: 'v1', force_reset: true });
  await asAnn('echo edit > app/f');
  await m.fails('git.latest', app, 'uncommitted');
  await m.converge('git.latest', { ...app, rev: second.slice(0, 8), branch: 'live', force_checkout: true });
  await m.prints('cd ~ann/app; cat f .git/HEAD; stat -c %U f', 'two\nref: refs/heads/live\nann');
  await m.converge('git.cloned', { ...app, target: '/home/ann/lib' });
  await asAnn('cd origin; git submodule -q add /home/ann/lib lib; git tag -d v1');
  const third = await commit('three');
  await m.converge('git.latest', shallow);
  expect(await m.converge('git.latest', { ...app, submodules: true })).toMatchObject({ deleted_tags: ['v1'] });
  await m.prints('cat ~ann/app/lib/f', 'two');
  expect(await m.call('git.revision', app.target, 'user=ann')).toBe(third);

  // These stand in for ssh and for git's HTTPS transport, and report the credentials that they were offered.
  await m.box.write({
    '/srv/salt/id': 'private',
    '/usr/local/bin/ssh': '#!/bin/sh\necho "$(cat "$6") $(stat -c "%U %a" "$6")" >&2; exit 1',
    '/usr/lib/git-core/git-remote-https': '#!/bin/sh\necho "url=$2" | git credential fill | tail -2 >&2; exit 1',
  });
  await m.box.sh('chmod 755 /usr/local/bin/ssh');
  await m.fails('git.latest', { ...app, name: 'localhost:repo', identity: 'salt://id' }, 'private ann 600');
  await m.fails(
    'git.latest',
    { ...app, name: 'https://localhost/repo', https_user: 'me', https_pass: 'p w' },
    'username=me\npassword=p w',
  );
  await m.prints('find /tmp -name "brine-git-*"', '');
}

async function archives(m: Machine): Promise<void> {
  await m.box.sh(
    'cd /srv; mkdir kit; echo go > kit/run; chown ann kit/run; ln -s /etc/precious kit/link; tar czf salt/kit.tgz kit',
  );
  const kit = { name: '/opt/x', source: 'salt://kit.tgz' };
  await m.converge('archive.extracted', kit);
  await m.prints('stat -c %U /opt/x/kit /opt/x/kit/run', 'root\nann');
  expect(await m.converge('archive.extracted', { ...kit, user: 'ann', group: 'ops' })).toEqual({
    'updated ownership': true,
  });
  await m.prints('stat -c %U:%G /opt/x/kit /opt/x/kit/link /etc/precious', 'ann:ops\nann:ops\nroot:root');
}

test('users, groups, keys, crontabs, repositories and archives converge', { timeout: 600_000 }, async () => {
  const machine = new Machine(await bootContainer());
  await machine.box.install('cron', 'git');
  await machine.box.write({ '/etc/salt/minion': 'id: box\n' });
  for (const part of [accounts, keys, cron, git, archives]) await part(machine);
});
