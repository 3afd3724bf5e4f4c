import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { rootCertificates } from 'node:tls';
import { afterAll, expect, test } from 'vitest';
import { INIT_SCRIPT } from '../modules/minion.ts';
import type { Event } from '../fleet/events.ts';
import { freePort, sharedFleet, waitFor } from '../fleet/fleet.ts';

const REPOSITORY = path.join(import.meta.dirname, '../..');

/** A shipped configuration file, with the edits that its reader would make. */
function edited(file: string, edits: Record<string, string>): string {
  let content = fs.readFileSync(path.join(REPOSITORY, file), 'utf8');
  for (const [old, fresh] of Object.entries(edits)) {
    if (!content.includes(old)) throw new Error(`${file} does not hold ${old}`);
    content = content.replaceAll(old, fresh);
  }
  return content;
}

const posts: unknown[] = [];
const webhook = http.createServer((request, response) => {
  void text(request).then((body) => response.end(String(posts.push(JSON.parse(body)))));
});
const port = await freePort();
await once(webhook.listen(port, '127.0.0.1'), 'listening');
afterAll(() => void webhook.close());

const HOME = '@ROOT@/{{ grains.id }}';
const WEB = ['web1', 'web2'];
const fleet = sharedFleet({
  master: { auto_accept: false, file_roots: { base: ['@ROOT@/srv/salt', `${REPOSITORY}/srv/salt`] } },
  minions: [],
  files: {
    'master/etc/salt/master.d/cookbook.conf': edited('reactor/cookbook.conf', {
      '/srv/reactor/': `${REPOSITORY}/reactor/`,
      'accept_ids: null': "accept_ids: 'web.'",
      'webhook_url: null': `webhook_url: http://127.0.0.1:${port}/`,
    }),
    'srv/pillar/top.sls': "base: {'*': [cookbook, beacons]}",
    'srv/pillar/beacons.sls': '',
    'srv/pillar/cookbook.sls': edited('srv/pillar/cookbook.sls', {
      '/etc/motd': `${HOME}/motd`,
      '/var/cache/myapp': `${HOME}/it's cache`,
      '/etc/letsencrypt/live/example.com': HOME,
      'certbot renew --cert-name example.com': `cp @ROOT@/renewed.pem ${HOME}/cert.pem`,
      'reload: nginx': 'reload: proxy',
      '- users': '- welcome',
      '/opt/myapp': `${HOME}/app`,
      'check: curl': 'check: test ! -e broken-{{ grains.id }} # curl',
    }),
    'srv/salt/welcome.sls': `echo welcome >> ${HOME}/welcomed: cmd.run`,
    'srv/salt/releases/1.0/app': 'one',
    'srv/salt/releases/2.0/broken-web2': '',
    'srv/salt/releases/3.0/broken-web1': '',
    'srv/salt/releases/3.0/broken-web2': '',
  },
});

/** Gives web1 one shipped beacon in place of the last, through its pillar. */
async function useBeacon(file: string, edits: Record<string, string>): Promise<void> {
  fleet.write({ 'srv/pillar/beacons.sls': edited(`beacons/${file}`, edits) });
  await fleet.salt('web1', 'saltutil.refresh_pillar');
}

const returned = (sls: string): ((event: Event) => boolean) => {
  return ({ tag, data }) => /^salt\/job\/\d+\/ret\//.test(tag) && JSON.stringify(data['fun_args']).includes(`"${sls}"`);
};
const succeeds = async (sls: string, nth = 1): Promise<void> =>
  expect((await fleet.events.waitFor(returned(sls), { nth })).data).toMatchObject({ retcode: 0 });

test('a new minion whose name matches is accepted, and provisioned once', async () => {
  for (const id of WEB)
    for (const service of ['nginx', 'myapp', 'proxy']) {
      fleet.write({ [`${id}/init.d/${service}`]: INIT_SCRIPT.replace('force-reload', 'reload') });
      fs.chmodSync(fleet.path(id, 'init.d', service), 0o755);
    }
  const strangers = await Promise.all(
    ['web1.other', 'web*'].map((id, at) => fleet.addMinion(`stranger${at}`, { id }, { wait: false })),
  );
  await waitFor('both to ask', () => new Set(fleet.events.all('salt/auth').map(({ data }) => data['id'])).size === 2);
  await Promise.all(strangers.map((stranger) => stranger.stop()));
  await Promise.all(
    WEB.map((id) => fleet.addMinion(id, { service_init_dir: `@ROOT@/${id}/init.d`, acceptance_wait_time: 1 })),
  );
  await succeeds('cookbook.provision', 2);
  await fleet.restartMinion('web2');
  await succeeds('cookbook.provision', 3);
  expect(WEB.map((id) => fleet.read(`${id}/welcomed`))).toEqual(['welcome\n', 'welcome\n']);
  const keys: unknown = JSON.parse((await fleet.saltKey('-L', '--out=json')).stdout);
  expect(keys).toMatchObject({ minions: WEB, minions_pre: ['web*', 'web1.other'] });
});

test('a stopped service is started', async () => {
  await useBeacon('beacons.conf', {});
  await waitFor('nginx', () => fleet.read('web1/nginx.up') === '');
});

test('a changed or removed file is repaired, and the repair sets nothing off', async () => {
  const wanted = 'This machine is managed by Brine.\n';
  fleet.write({ 'web1/motd': wanted });
  await useBeacon('repair-file.conf', { '/etc/motd': '@ROOT@/web1/motd' });
  const alarms = () => fleet.events.all(/managed_files/).map(({ data }) => data.change);
  // A run mutes the beacon for a moment past its end, by the same clock that this sleep goes by.
  const unmuted = (): Promise<unknown> => fleet.salt('web1', 'test.sleep', '0.6');
  const harms = [() => fs.appendFileSync(fleet.path('web1/motd'), 'x'), () => fs.rmSync(fleet.path('web1/motd'))];
  const changes = [['IN_MODIFY'], ['IN_ATTRIB', 'IN_DELETE_SELF']];
  await unmuted();
  for (const [round, harm] of harms.entries()) {
    const before = alarms().length;
    harm();
    await succeeds('cookbook.repair-file', round + 1);
    expect(fleet.read('web1/motd')).toBe(wanted);
    await unmuted();
    await fleet.events.sync();
    expect(alarms().slice(before)).toEqual(changes[round]);
  }
});

test('a full disk loses its old files, and the webhook hears of it', async () => {
  const [old, recent] = ["web1/it's cache/old", "web1/it's cache/recent"];
  fleet.write({ [old]: 'x', [recent]: 'x' });
  fs.utimesSync(fleet.path(old), 0, 0);
  await useBeacon('clean-disk.conf', { '90%': '0%', '80%': '0%' });
  await succeeds('cookbook.clean-disk');
  expect([fleet.read(old), fleet.read(recent)]).toEqual([undefined, 'x']);
  await waitFor('the alert', () => posts.length > 0);
  expect(posts).toMatchObject([{ text: 'Alert: salt/beacon/web1/diskusage/', data: { id: 'web1', mount: '/' } }]);
});

test('a service is restarted when memory is short', async () => {
  fleet.write({ 'web1/myapp.up': '' });
  await useBeacon('shed-memory.conf', { '90%': '0%', '80%': '0%', 'duration: 120': 'duration: 0' });
  await succeeds('cookbook.shed-memory');
  expect(fleet.read('web1/myapp.log')).toBe('restart\n');
});

test('a certificate that is due is renewed, and its service reloaded', async () => {
  const [old = '', renewed = ''] = rootCertificates;
  fleet.write({ 'web1/cert.pem': old, 'renewed.pem': renewed });
  await useBeacon('renew-certificate.conf', {
    '/etc/letsencrypt/live/example.com': '@ROOT@/web1',
    'notify_days: 21': 'notify_days: 36500',
  });
  await succeeds('cookbook.renew-certificate');
  expect([fleet.read('web1/cert.pem'), fleet.read('web1/proxy.log')]).toEqual([renewed, 'reload\n']);
});

/** Whether the orchestration succeeded, and the release that each minion then runs. */
async function release(version: string): Promise<unknown[]> {
  const ended = ({ tag, data }: Event): boolean => tag.endsWith('/ret') && data['fun'] === 'runner.state.orchestrate';
  const nth = fleet.events.all(ended).length + 1;
  await fleet.saltRun('event.send', 'salt/release/deploy', JSON.stringify({ version }));
  const { data } = await fleet.events.waitFor(ended, { nth });
  return [data['success'], ...WEB.map((id) => path.basename(fs.readlinkSync(fleet.path(id, 'app/current'))))];
}

test('a release is rolled out, and rolled back everywhere if it fails anywhere', async () => {
  expect(await release('1.0')).toEqual([true, '1.0', '1.0']);
  expect(await release('2.0')).toEqual([false, '1.0', '1.0']);
  expect(await release('../1.0')).toEqual([false, '1.0', '1.0']);
  expect(await release('3.0')).toEqual([false, '1.0', '1.0']);
  expect(WEB.filter((id) => fs.existsSync(fleet.path(id, 'app/releases/3.0')))).toHaveLength(1);
  expect(fleet.events.all('salt/reactor/error')).toEqual([]);
});
