import { execFileSync } from 'node:child_process';
import { load } from 'js-yaml';
import { beforeAll, describe, expect, test } from 'vitest';
import { CLIENTS } from '../../src/api/clients.ts';
import { Api, SECRET } from '../fleet/api.ts';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const CONFIG = {
  netapi_enable_clients: CLIENTS,
  external_auth: {
    sharedsecret: {
      admin: ['.*', '@runner', '@wheel', '@jobs'],
      web: [{ 'web*': ['test.*'] }, '@jobs', '@event'],
      nobody: [{ elsewhere: ['none.such'] }],
    },
  },
};
const PING = { client: 'local', tgt: 'web1', fun: 'test.ping' };
const FORM = { 'Content-Type': 'application/x-www-form-urlencoded' };

const fleet = sharedFleet({ minions: ['web1', 'db1'] });
const api = new Api();
const tokens = {};
const run = async (body, token = tokens.admin) => (await api.call('POST /', { token, body })).json.return;

beforeAll(async () => {
  await api.start(fleet, CONFIG);
  for (const name of ['admin', 'web', 'nobody']) tokens[name] = await api.login(name);
  const brief = await new Api().start(fleet, { ...CONFIG, token_expire: 0 });
  tokens.expired = await brief.login('admin');
  await brief.process.stop();
  expect(brief.process.status).toBe(0);
});

describe('clients', () => {
  test('local, with arguments in each form', async () => {
    const low = { ...PING, fun: 'test.arg_clean', arg: [1, 'a b', 'c=2'], kwarg: { d: [3] } };
    expect(await run([low, { ...PING, tgt: 'none' }])).toEqual([
      { web1: { args: [1, 'a b'], kwargs: { c: 2, d: [3] } } },
      {},
    ]);
    expect(await run({ ...PING, tgt: ['web1', 'gone'], tgt_type: 'list', full_return: true })).toEqual([
      { web1: { ret: true, retcode: 0, jid: expect.stringMatching(/^\d{20}$/) }, gone: false },
    ]);
    expect(await run({ ...PING, fun: ['test.ping', 'test.echo'], arg: [[], ['x']] })).toEqual([
      { web1: { 'test.ping': true, 'test.echo': 'x' } },
    ]);
  });

  test('local_batch and local_subset', async () => {
    expect(await run({ ...PING, client: 'local_batch', tgt: '*', batch: '1' })).toEqual([
      { db1: true },
      { web1: true },
    ]);
    expect(Object.values((await run({ ...PING, client: 'local_subset', tgt: '*', subset: 1 }))[0])).toEqual([true]);
  });

  test('a job from /minions is in /jobs, with its user', async () => {
    const { status, json } = await api.call('POST /minions', {
      token: tokens.web,
      body: { tgt: 'web1', fun: 'test.ping' },
    });
    const { jid } = json.return[0];
    expect([status, json]).toEqual([
      202,
      { return: [{ jid, minions: ['web1'] }], _links: { jobs: [{ href: `/jobs/${jid}` }] } },
    ]);
    await fleet.events.waitFor(`salt/job/${jid}/ret/web1`);
    expect((await api.call(`GET /jobs/${jid}`, { token: tokens.web })).json).toMatchObject({
      info: [{ Function: 'test.ping', User: 'web' }],
      return: [{ web1: true }],
    });
    expect((await api.call('GET /minions/db1', { token: tokens.admin })).json.return[0].db1.id).toBe('db1');
  });

  test('runner and wheel, waited for or not', async () => {
    expect(await run({ client: 'runner', fun: 'manage.present', arg: ['subset=[db1]'], timeout: 9 })).toEqual([
      ['db1'],
    ]);
    expect(await run({ client: 'wheel', fun: 'key.name_match', match: 'w*' })).toMatchObject([
      { data: { fun: 'wheel.key.name_match', user: 'admin', success: true, return: { minions: ['web1'] } } },
    ]);
    for (const [client, fun] of [
      ['runner_async', 'manage.present'],
      ['wheel_async', 'key.list_all'],
    ]) {
      const [{ tag }] = await run({ client, fun });
      expect((await fleet.events.waitFor(`${tag}/ret`)).data).toMatchObject({ success: true, user: 'admin' });
    }
  });

  test('/run takes a password, which no event shows, or a token from /token', async () => {
    const login = { username: 'admin', password: SECRET, eauth: 'sharedsecret' };
    const [{ token }] = (await api.call('POST /token', { body: login })).json;
    const body = [
      { client: 'runner', fun: 'manage.present', ...login },
      { ...PING, token },
    ];
    expect((await api.call('POST /run', { body })).json.return).toEqual([['db1', 'web1'], { web1: true }]);
    await fleet.events.sync();
    expect(JSON.stringify(fleet.events.all())).not.toMatch(new RegExp(`${SECRET}|${token}`));
  });

  test('/keys lists keys, and makes one', async () => {
    const token = tokens.admin;
    const made = await fetch(`${api.url}/keys`, {
      method: 'POST',
      body: 'mid=new1',
      headers: { ...FORM, 'X-Auth-Token': token },
    });
    const input = Buffer.from(await made.arrayBuffer());
    expect(String(execFileSync('tar', ['t'], { input }))).toBe('minion.pub\nminion.pem\n');
    expect((await api.call('GET /keys', { token })).json.return.minions).toEqual(['db1', 'new1', 'web1']);
    expect((await api.call('GET /keys/new1', { token })).json.return.minions.new1).toMatch(/^(\w\w:){31}\w\w$/);
    expect((await api.call('POST /keys', { token, body: { mid: 'web1' } })).status).toBe(400);
    await run({ client: 'wheel', fun: 'key.delete', match: 'new1' });
  });

  test.each([
    ['application/x-www-form-urlencoded', 'client=local&tgt=web1&fun=test.echo&arg=d%C3%A9j%C3%A0+vu'],
    ['application/x-yaml', '- client: local\r\n  tgt: web1\r\n  fun: test.echo\r\n  arg: [déjà vu]\r\n'],
    ['application/json; charset=utf-8', `\ufeff${JSON.stringify({ ...PING, fun: 'test.echo', arg: 'déjà vu' })}`],
    ['text/plain', Buffer.from(`\ufeff${JSON.stringify({ ...PING, fun: 'test.echo', arg: 'déjà vu' })}`, 'utf16le')],
  ])('takes %s, and answers in YAML when asked', async (type, body) => {
    const headers = { 'Content-Type': type, Accept: 'application/x-yaml' };
    const answer = await api.call('POST /', { token: tokens.web, body, headers });
    expect([answer.headers.get('Content-Type'), load(answer.text)]).toEqual([
      'application/x-yaml',
      { return: [{ web1: 'déjà vu' }] },
    ]);
  });
});

/** Each route that needs a login, with a body that `admin` may send. The last column marks those open to any login. */
const ROUTES = [
  ...CLIENTS.map((client) => [
    'POST /',
    client.startsWith('local')
      ? { ...PING, client }
      : { client, fun: client.startsWith('w') ? 'key.list_all' : 'manage.present' },
  ]),
  ['POST /run', PING],
  ['POST /read', { client: 'runner', fun: 'reactor.status' }],
  ['GET /minions'],
  ['GET /minions/web1'],
  ['POST /minions', PING],
  ['GET /jobs'],
  ['GET /jobs/20200101000000000000'],
  ['GET /keys'],
  ['GET /keys/web1'],
  ['POST /keys', { mid: 'web1' }],
  ['GET /metrics'],
  ['HEAD /events', undefined, true],
  ['POST /hook/any', {}, true],
  ['POST /logout', undefined, true],
];

describe('rights', () => {
  test.each(ROUTES.map(([route, body, isForAll = false]) => ({ route, body, isForAll })))(
    '$route $body.client',
    async ({ route, body, isForAll }) => {
      const outcome = async (token, headers) => {
        const answer = await api.call(route, { token, body, headers });
        return answer.status === 401
          ? answer.headers.has('WWW-Authenticate')
            ? 'log in'
            : 'not allowed'
          : answer.status === 403
            ? 'foreign'
            : answer.status < 500 && 'in';
      };
      const cookie = { Cookie: `session_id=${await api.login('admin')}` };
      expect({
        none: await outcome(),
        unknown: await outcome('0'.repeat(40)),
        expired: await outcome(tokens.expired),
        outside: await outcome(await api.login('nobody')),
        origin: await outcome(undefined, { ...cookie, Origin: 'http://127.0.0.1:1' }),
        site: await outcome(undefined, { ...cookie, 'Sec-Fetch-Site': 'same-site' }),
        cookie: await outcome(undefined, { ...cookie, Origin: api.url }),
      }).toEqual({
        none: 'log in',
        unknown: 'log in',
        expired: 'log in',
        outside: isForAll ? 'in' : 'not allowed',
        origin: 'foreign',
        site: 'foreign',
        cookie: 'in',
      });
    },
  );

  test.each([
    ['another minion', { ...PING, tgt: '*' }],
    ['another function', { ...PING, fun: 'file.touch', arg: ['x'] }],
    ['one function of a compound command', { ...PING, fun: ['test.ping', 'cmd.run'], arg: [[], ['true']] }],
    ['a runner', { client: 'runner', fun: 'manage.up' }],
  ])('%s is outside a narrow ACL, and then nothing of the request runs', async (name, low) => {
    const first = { ...PING, fun: 'test.echo', arg: [name] };
    expect((await api.call('POST /', { token: tokens.web, body: [first, low] })).status).toBe(401);
    await fleet.events.sync();
    expect(fleet.events.all(({ data }) => data.arg?.[0] === name)).toEqual([]);
  });

  test('a user sees the events and jobs that their rights cover, and no others', async () => {
    const [stream, blind] = [await api.follow(tokens.web), await api.follow(tokens.nobody)];
    await fleet.salt('*', 'cmd.run', 'echo hidden');
    await fleet.salt('db1', 'event.send', 'from/hidden');
    await fleet.saltRun('salt.cmd', 'test.echo', 'hidden');
    await fleet.saltRun('state.orchestrate_single', 'salt.runner', 'test.arg', 'word=hidden');
    await fleet.salt('-L', 'web1,db1,hidden', 'test.echo', 'shown');
    await fleet.saltCall('web1', 'event.send', 'from/web1');
    await stream.until('from/web1');
    expect(
      stream
        .all()
        .filter(({ data }) => data.fun === 'test.echo')
        .map(({ data }) => data.minions ?? data.id),
    ).toEqual([['web1'], 'web1']);
    const secret = (await fleet.events.waitFor(({ data }) => data.return === 'hidden' && data.id === 'web1')).data.jid;
    const listed = await run(
      [
        { client: 'runner', fun: 'jobs.list_jobs' },
        { client: 'runner', fun: 'event.list', limit: 1000 },
      ],
      tokens.web,
    );
    for (const seen of [stream.all(), ...listed]) {
      expect(JSON.stringify(seen)).toContain('shown');
      expect(JSON.stringify(seen)).not.toContain('hidden');
    }
    expect((await api.call(`GET /jobs/${secret}`, { token: tokens.web })).status).toBe(404);
    expect((await run({ client: 'runner', fun: 'event.trace', id: secret }, tokens.web))[0]).toContain(
      'There is no job',
    );
    expect(blind.all()).toEqual([]);
  });

  test('reactor.test knows the rules that were added at run time', async () => {
    fleet.write({ 'added.sls': 'up: {runner.manage.up: []}' });
    await fleet.saltRun('reactor.add', 'added/*', fleet.path('added.sls'));
    expect((await run({ client: 'runner', fun: 'reactor.test', tag: 'added/x' }))[0].jobs).toMatchObject([
      { reaction: 'up' },
    ]);
  });

  test('/read runs only what changes nothing, and leaves no job', async () => {
    const read = (body) => api.call('POST /read', { token: tokens.admin, body });
    expect((await read({ client: 'runner', fun: 'cache.grains', kwarg: { tgt: 'db1' } })).json.return[0].db1.id).toBe(
      'db1',
    );
    expect((await read({ client: 'wheel', fun: 'key.delete', match: '*' })).status).toBe(400);
    await fleet.events.sync();
    expect(fleet.events.all(({ data }) => data.fun === 'runner.cache.grains')).toEqual([]);
  });
});

const BOMB = `a: &a0 [x, x]\n${Array.from({ length: 40 }, (_, n) => `a${n}: &a${n + 1} [*a${n}, *a${n}]`).join('\n')}`;

describe.each(['POST /', 'POST /run', 'POST /login', 'POST /minions', 'POST /keys', 'POST /read', 'POST /hook/bad'])(
  '%s',
  (route) => {
    test.each([
      ['too large', 413, /max_request_body_size/, 'application/json', `"${'x'.repeat(1024 * 1024)}"`],
      ['broken JSON', 400, /JSON/, 'application/json', '{"a": '],
      ['deep JSON', 400, /deep/, 'application/json', '['.repeat(100_000)],
      ['broken YAML', 400, /body, line \d/, 'text/yaml', 'a: [1'],
      ['YAML that expands', 400, /alias/i, 'text/yaml', BOMB],
      ['not UTF-8', 400, /UTF-8/, 'application/json', Buffer.from('"\xe9"', 'latin1')],
      ['of an unknown type', 406, /Content-Type/, 'application/xml', '<a/>'],
    ])('refuses a body that is %s', async (_, status, message, type, body) => {
      const { json } = await api.call(route, { token: tokens.admin, body, headers: { 'Content-Type': type } });
      expect(json).toEqual({ status, return: expect.stringMatching(message) });
    });
  },
);

test.each([
  [[1], 'list of mappings'],
  [{ tgt: '*' }, "'client' is required"],
  [{ ...PING, client: 'ssh' }, "'client' must be one of"],
  [{ ...PING, fun: undefined }, "'fun' is required"],
  [{ ...PING, tgt_typ: 'list' }, "Did you mean 'tgt_type'"],
  [{ ...PING, ret: 'redis' }, "'ret' is an option of Salt's"],
  [{ ...PING, tgt: '(', tgt_type: 'pcre' }, 'regular expression'],
  [{ client: 'runner', fun: 'no.such' }, 'no.such'],
])('refuses the lowstate %j', async (body, message) => {
  const { json } = await api.call('POST /', { token: tokens.admin, body });
  expect(json).toEqual({ status: 400, return: expect.stringContaining(message) });
});

describe('/events', () => {
  test('resumes after the last id, filters by tag, and starts in the past', async () => {
    const first = await api.follow(tokens.admin, 'tag=step/*');
    for (const n of [1, 2]) await fleet.saltRun('event.send', `step/${n}`, `{n: ${n}}`);
    const { seq } = await first.until('step/1');
    expect(first.text()).toMatch(/^retry: 400\n/);
    expect(first.text()).toContain('tag: step/1\ndata: {"tag": "step/1", "data": {"n": 1, ');
    const resumed = await api.follow(tokens.admin, 'tag=step/*', { 'Last-Event-ID': seq });
    const past = await api.follow(tokens.admin, 'tag=step/*&since=1h');
    await Promise.all([resumed.until('step/2'), past.until('step/2')]);
    expect([resumed, past].map((each) => each.all().map(({ data }) => data.n))).toEqual([[2], [1, 2]]);
  });

  test('a tag cannot forge a line, and a logout ends the stream', async () => {
    const token = await api.login('admin');
    const stream = await api.follow(token);
    await run({ ...PING, fun: 'event.send', arg: ['a\n\ndata: forged'] });
    await stream.until('a\n\ndata: forged');
    expect(stream.text()).not.toMatch(/^data: forged/m);
    await api.call('POST /logout', { token });
    await stream.ended;
    expect((await api.call('GET /jobs', { token })).status).toBe(401);
  });
});

test('without the master it answers 503, and tokens outlast that', async () => {
  await fleet.master.stop();
  const away = await Promise.all([
    api.call('POST /hook/x', { token: tokens.admin }),
    api.call('GET /healthz'),
    api.call('GET /readyz'),
  ]);
  expect(away.map(({ status }) => status)).toEqual([503, 200, 503]);
  await fleet.startMaster();
  await waitFor('the API', async () => (await api.call('GET /keys', { token: tokens.admin })).status === 200);
});
