// A running salt-api follows its configuration, its password file and its certificate.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import tls from 'node:tls';
import { expect, test } from 'vitest';
import { createCertificate } from '../../src/bus/auth/certificate.ts';
import { Api } from '../fleet/api.ts';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({ minions: [] });

const confOf = (api: Api): string => `api${new URL(api.url).port}/etc/salt/master.d/api.conf`;
const logged = (api: Api, text: string) => waitFor(`'${text}' in the log`, () => api.process.stderr.includes(text));

test('tokens and open streams end with the rights, and a broken edit is named', async () => {
  const users = ['ann', 'bob', 'cy', 'dee'];
  fleet.write({ users: users.map((name) => `${name}:pw\n`).join('') });
  const file = { '^filename': fleet.path('users'), ...Object.fromEntries(users.map((name) => [name, ['@runner']])) };
  const api = await new Api().start(fleet, { external_auth: { file }, netapi_enable_clients: ['runner'] });
  const [ann, bob, cy, dee] = await Promise.all(
    users.map(async (username) => {
      const { json } = await api.call('POST /login', { body: { username, password: 'pw', eauth: 'file' } });
      const { token } = json.return[0];
      const status = async () => (await api.call('GET /jobs', { token })).status;
      return { stream: await api.follow(token), status };
    }),
  );
  const conf = JSON.parse(fleet.read(confOf(api)));

  fleet.write({ users: 'ann:pw\ncy:pw\ndee:pw\n' });
  expect(await bob.status()).toBe(401);
  const narrowed = { ...conf, external_auth: { file: { ...file, cy: undefined, dee: ['test.ping'] } } };
  fleet.write({ [confOf(api)]: JSON.stringify({ ...narrowed, timeout: 'soon', token_expire: 'never' }) });
  await Promise.all([bob, cy, dee].map(({ stream }) => stream.ended));
  expect([await ann.status(), await cy.status(), await dee.status()]).toEqual([200, 401, 401]);
  await logged(api, "'timeout' must be");
  expect(api.process.stderr).not.toContain('The old rights still hold');

  fleet.write({ [confOf(api)]: 'external_auth: [' });
  await logged(api, 'The old rights still hold');
  process.kill(api.process.pid, 'SIGHUP');
  await logged(api, 'The reload on SIGHUP failed');
  await fleet.saltRun('event.send', 'still/here');
  await ann.stream.until('still/here');

  const elsewhere = { ...conf.rest_cherrypy, authorized_ips: ['192.0.2.1'], port: 1 };
  fleet.write({ [confOf(api)]: JSON.stringify({ ...narrowed, rest_cherrypy: elsewhere }) });
  await ann.stream.ended;
  expect(await ann.status()).toBe(403);
  await logged(api, 'only after a restart: port');
});

test('a renewed certificate is shown, and half a renewal is not', async () => {
  const [first, second] = [await createCertificate(), await createCertificate()];
  fleet.write({ crt: first.certificate, key: first.key });
  const rest_cherrypy = { disable_ssl: false, ssl_crt: fleet.path('crt'), ssl_key: fleet.path('key') };
  const api = await new Api().start(fleet, { rest_cherrypy });
  async function shows({ certificate }): Promise<boolean> {
    const socket = tls.connect({ host: '127.0.0.1', port: Number(new URL(api.url).port), rejectUnauthorized: false });
    await once(socket, 'secureConnect');
    const { fingerprint256 } = socket.getPeerCertificate();
    socket.destroy();
    return fingerprint256 === new X509Certificate(certificate).fingerprint256;
  }
  fleet.write({ crt: second.certificate });
  await logged(api, 'is not the key of');
  expect(await shows(first)).toBe(true);
  fleet.write({ key: second.key });
  await waitFor('the new certificate', () => shows(second));
});
