import { createHmac } from 'node:crypto';
import https from 'node:https';
import { describe, expect, test } from 'vitest';
import { Api, SECRET } from '../fleet/api.ts';
import { asOperator, credentialsOf } from '../fleet/client.ts';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { reactor: [{ 'salt/netapi/hook/git/*': ['@ROOT@/push.sls'] }] },
  files: {
    'push.sls': "note: {local.file.append: [tgt: web1, arg: ['@ROOT@/pushes', '{{ data.post.ref }}']]}",
    pushes: '',
  },
});
const start = (rest_cherrypy, more) =>
  new Api().start(fleet, { rest_cherrypy, external_auth: { sharedsecret: { '*': ['test.*'] } }, ...more });
const login = (api, username, password) =>
  api.call('POST /login', { body: { username, password, eauth: 'sharedsecret' } });

describe('webhooks', () => {
  const HOOKS = { webhook_secrets: { '/git/*': 'one', other: 'two' } };
  const signed = (ref, secret, delivery) => {
    const body = JSON.stringify({ ref });
    const signature = `sha256=${createHmac('sha256', secret).update(body).digest('hex')}`;
    return { body, headers: { 'X-Hub-Signature-256': signature, 'X-GitHub-Delivery': delivery } };
  };

  test("the event has Salt's fields and no token, and is stored when the answer comes", async () => {
    const api = await start({ root_prefix: '/salt', webhook_url: '/on' });
    api.url += '/salt';
    const token = await api.login('ci');
    const headers = {
      'x-my-key': 'k',
      Cookie: `session_id=${token}`,
      'Content-Type': 'application/x-www-form-urlencoded',
    };
    expect((await api.call('POST /on/caf%C3%A9/1', { token, headers, body: 'a=1&b=x&b=y' })).json).toEqual({
      success: true,
    });
    await api.process.kill();
    const { data } = await fleet.events.waitFor('salt/netapi/hook/café/1');
    expect(data).toMatchObject({
      body: 'a=1&b=x&b=y',
      post: { a: '1', b: ['x', 'y'] },
      headers: { 'X-My-Key': 'k' },
      user: 'ci',
    });
    expect(JSON.stringify(data)).not.toContain(token);
  });

  test("a signature counts for its own path and body, and a delivery fires once, past the stream's window too", async () => {
    const [api, twin] = await Promise.all([start(HOOKS), start({ ...HOOKS, webhook_disable_auth: true })]);
    const statuses = async (...calls) => (await Promise.all(calls)).map(({ status }) => status);
    expect(
      await statuses(
        api.call('POST /hook/git/app', signed('wrong', 'two', 'a')),
        api.call('POST /hook/git/app', { ...signed('changed', 'one', 'b'), body: '{"ref": "x"}' }),
        api.call('POST /hook/plain', signed('elsewhere', 'one', 'c')),
        twin.call('POST /hook//git/%61pp/', { body: { ref: 'unsigned' } }),
        twin.call('POST /hook'),
      ),
    ).toEqual([401, 401, 401, 401, 200]);
    const deliver = (to) => to.call('POST /hook/git/app', signed('main', 'one', 'd'));
    expect(await statuses(deliver(api), deliver(twin), deliver(api))).toEqual([200, 200, 200]);
    await fleet.events.waitFor(({ data }) => data.fun === 'file.append' && data.success);
    // A server learns the recent ids from the stream when it starts, so this makes it forget them.
    const manager = await (await asOperator(fleet)).jetstreamManager();
    await manager.streams.purge('BRINE_EVENTS', { filter: 'salt.netapi.>' });
    await fleet.restartMaster();
    for (const each of [api, twin])
      await waitFor('salt-api', async () => (await each.call('GET /readyz')).status === 200);
    expect(await statuses(deliver(twin))).toEqual([200]);
    await api.call('POST /hook/git/app', signed('next', 'one', 'e'));
    await waitFor('both reactions', () => fleet.read('pushes').split('\n').length === 3);
    await fleet.events.sync();
    expect(fleet.events.all('salt/netapi/hook/git/app').map(({ data }) => data.post.ref)).toEqual(['main', 'next']);
  });
});

test('failed logins are limited, for one user and for one address, and good ones are not', async () => {
  const api = await start({ max_failed_logins: 2 });
  const many = async (count, call) =>
    (await Promise.all(Array.from({ length: count }, (_, n) => call(n)))).map(({ status }) => status).sort();
  expect(await many(20, () => login(api, 'ann', SECRET))).toEqual(Array(20).fill(200));
  expect(await many(4, () => login(api, 'ann', 'guess'))).toEqual([401, 401, 429, 429]);
  const blocked = await api.call('POST /run', { body: { username: 'ann', password: SECRET, eauth: 'sharedsecret' } });
  expect([blocked.status, Number(blocked.headers.get('Retry-After')) > 0]).toEqual([429, true]);
  expect((await login(api, 'bob', SECRET)).status).toBe(200);
  expect(await many(9, (n) => login(api, `user${n}`, 'guess'))).toEqual([...Array(8).fill(401), 429]);
});

test('clients are off until they are enabled, and addresses can be limited', async () => {
  const [api, closed] = await Promise.all([
    start({ api_acl: { users: { ann: ['192.0.2.1'], '*': '127.0.0.1' } } }),
    start({ authorized_ips: ['192.0.2.1'] }),
  ]);
  const { json } = await api.call('POST /', {
    token: await api.login('bob'),
    body: { client: 'local', tgt: '*', fun: 'test.ping' },
  });
  expect(json).toEqual({ status: 400, return: expect.stringContaining('netapi_enable_clients') });
  expect([(await login(api, 'ann', SECRET)).status, (await closed.call('GET /')).status]).toEqual([401, 403]);
});

test('it speaks TLS, and marks its cookie so', async () => {
  const { certificate, tlsKey } = credentialsOf(fleet);
  fleet.write({ 'api.crt': certificate, 'api.key': tlsKey });
  const api = await start({ disable_ssl: false, ssl_crt: '@ROOT@/api.crt', ssl_key: '@ROOT@/api.key' });
  const options = { method: 'POST', ca: certificate, servername: 'brine', headers: { 'Content-Type': 'text/yaml' } };
  const response = await new Promise((resolve, reject) =>
    https
      .request(`${api.url}/login`, options, resolve)
      .on('error', reject)
      .end(`{username: a, password: ${SECRET}, eauth: sharedsecret}`),
  );
  expect(response.resume().headers['set-cookie'][0]).toMatch(/^session_id=\w{40};.*HttpOnly; Secure; SameSite=Strict/);
});

test.each([
  [{ disable_ssl: false }, {}, "needs 'ssl_crt' and 'ssl_key'"],
  [
    { disable_ssl: false, ssl_crt: '@ROOT@/none', ssl_key: '@ROOT@/none' },
    {},
    'ssl_crt and ssl_key of rest_cherrypy cannot be used',
  ],
  [{ static: '/srv/www' }, {}, "'static' is an option of Salt's"],
  [{}, { external_auth: { pam: {} } }, "api.conf: 'pam' is a kind of external_auth that Brine does not support"],
  [{}, { sharedsecret: '' }, "'sharedsecret' must be set"],
  [{}, { external_auth: { sharedsecret: { ann: ['('] } } }, "in the rights of 'ann'"],
])('does not start with %j %j', async (settings, more, message) => {
  expect(await (await start(settings, more)).process.finished()).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(message),
  });
});
