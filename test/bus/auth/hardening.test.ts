// The kinds of fault behind Salt's published vulnerabilities. Logins and replayed jobs are in trust.test.ts.
import { randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { asMinion, eventHeaders } from '../../fleet/client.ts';
import { sharedFleet } from '../../fleet/fleet.ts';

const fleet = sharedFleet({
  master: {
    reactor: [{ 'app/log': ['@ROOT@/log.sls'] }],
    ext_pillar: [{ cmd_json: '@ROOT@/asker %s' }],
  },
  files: {
    'out/': '',
    secret: 'hidden',
    asker: `#!/bin/sh\nprintf '{"asker": "%s"}' "$1"`,
    'srv/salt/page': 'public',
    'srv/pillar/top.sls': "base: {web1: [web], '*': [all]}",
    'srv/pillar/web.sls': 'password: hidden',
    'srv/pillar/all.sls': 'motd: public',
    'log.sls': "log: {local.cmd.run: [tgt: web1, arg: ['echo {{ data.data.text | quote }} > @ROOT@/out/log']]}",
  },
});

/** Asks the master as a taken-over minion would, and gives the answer's text. */
async function ask(client, id, question) {
  const token = randomUUID();
  const replies = client.subscribe(`to.minion.${id}.reply.${token}`, { max: 1 });
  client.publish(`ask.minion.${id}.${token}`, JSON.stringify(question), { headers: eventHeaders() });
  for await (const reply of replies) return reply.string();
}

test.each(['keys.list', 'keys.change', 'jobs.issue', 'reactor.silence', 'leader.resend', 'constructor', '__proto__'])(
  "a minion cannot raise the operators' topic %s",
  async (topic) => {
    const id = randomUUID();
    expect(await ask(await asMinion(fleet, id), id, { topic })).toContain('does not know the question');
  },
);

test.each(['../web1', 'a/b', '..', 'a\0b', 'a\nb', ''])('the id %j gets no key', async (id) => {
  await expect(asMinion(fleet, id)).rejects.toThrow(/Authorization Violation/);
  expect(Object.values((await fleet.saltKey('--out=json', '-L')).json).flat()).not.toContain(id);
});

test("neither a question's fields nor its grains get another's pillar", async () => {
  const answer = await ask(await asMinion(fleet, 'spy'), 'spy', {
    topic: 'pillar',
    id: 'web1',
    grains: { id: 'web1' },
  });
  expect([answer.includes('public'), answer.includes('hidden')]).toEqual([true, false]);
});

test('shell text in an id is not run by an external pillar', async () => {
  const id = '$(touch pwned);touch pwned';
  await fleet.addMinion('odd', { id }, { wait: false });
  await fleet.events.waitFor(`salt/minion/${id}/start`);
  expect((await fleet.salt('--out=json', id, 'pillar.get', 'asker')).json).toEqual({ [id]: id });
});

test.each([['../../secret'], ['page/../../../secret'], ['/@ROOT@/secret'], ['../secret?saltenv=..']])(
  'salt://%s is not served',
  async (url) => {
    const get = async (name) =>
      (await fleet.salt('web1', 'cp.get_file_str', `salt://${name.replace('@ROOT@', fleet.root)}`)).stdout;
    expect([await get('page'), await get(url)]).toEqual([
      expect.stringContaining('public'),
      expect.not.stringContaining('hidden'),
    ]);
  },
);

test.each(['../../secret', '*', '>'])('%s is not taken for a job id', async (jid) => {
  expect((await fleet.saltRun('jobs.lookup_jid', jid)).stderr).toContain('a job id of 20 digits');
});

test('a forged return counts neither for the waiting command nor in the job cache', async () => {
  const forger = await asMinion(fleet, 'forger');
  const command = fleet.spawn('salt', [
    '--out=json',
    '--static',
    'web1',
    'cmd.run',
    `until [ -e ${fleet.path('out/go')} ]; do sleep 0.05; done; echo real`,
  ]);
  const { jid } = (await fleet.events.waitFor(({ data }) => String(data.arg).endsWith('echo real'))).data;
  const forged = JSON.stringify({ id: 'web1', jid, return: 'forged', retcode: 0 });
  await forger.request(`salt.job.${jid}.ret.forger`, forged, { headers: eventHeaders(), timeout: 30_000 });
  await expect(
    forger.request(`salt.job.${jid}.ret.web1`, forged, { headers: eventHeaders(), timeout: 30_000 }),
  ).rejects.toThrow(/Permissions/i);
  fleet.write({ 'out/go': '' });
  expect([(await command.finished()).json, (await fleet.saltRun('--out=json', 'jobs.lookup_jid', jid)).json]).toEqual([
    { web1: 'real' },
    { web1: 'real' },
  ]);
});

test('shell text in arguments and in quoted event data stays text', async () => {
  const text = `'; touch ${fleet.path('out/pwned')}; echo '$(touch ${fleet.path('out/pwned')})`;
  for (const fun of ['service.start', 'user.info', 'pkg.version', 'file.touch', 'git.revision'])
    await fleet.salt('web1', fun, `x${text}`);
  await fleet.salt('web1', 'event.send', 'app/log', JSON.stringify({ text }));
  await fleet.events.waitFor(({ data }) => data.user === 'Reactor' && data.success);
  expect([fleet.read('out/log'), fleet.read('out/pwned')]).toEqual([`${text}\n`, undefined]);
});
