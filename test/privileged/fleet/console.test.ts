// The console in real Chromium, against a real fleet and salt-api.
import fs from 'node:fs';
import path from 'node:path';
import { type Browser, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { subjectOf } from '../../../src/bus/subjects.ts';
import type { Child } from '../../child.ts';
import { asOperator, eventHeaders } from '../../fleet/client.ts';
import { freePort, isListening, sharedFleet, waitFor } from '../../fleet/fleet.ts';

const MARKUP = '<img src=x onerror=alert(1)>';
const PASSWORD = 'correct horse';
const PATIENCE = { timeout: 120_000 };

const fleet = sharedFleet({
  master: {
    auto_accept: false,
    reactor: [{ 'salt/beacon/*/service/*': ['@ROOT@/revive.sls'] }, { 'deploy/*': ['@ROOT@/deploy.sls'] }],
    netapi_enable_clients: ['local', 'runner', 'wheel'],
    sharedsecret: PASSWORD,
    external_auth: { sharedsecret: { ops: ['.*', '@runner', '@wheel', '@jobs'], guest: ['test.ping'] } },
  },
  minions: [],
  files: {
    'init.d/shop': `#!/bin/sh
case $1 in
  start) touch @ROOT@/shop.up ;;
  status) test -e @ROOT@/shop.up || exit 3 ;;
esac
`,
    'shop.up': '',
    'revive.sls': `{% if not data['shop']['running'] %}
revive shop:
  local.service.start:
    - tgt: {{ data['id'] }}
    - args: [{name: shop}]
{% endif %}
`,
    'deploy.sls': `deploy:
  local.test.echo:
    - tgt: web1
    - args: [{text: {{ data['version'] }}}]
    - guard: {breaker: 1 in 10m}
`,
    'shop.conf': 'port 80\n',
    'srv/salt/shop.sls': `configure:
  file.managed:
    - name: @ROOT@/shop.conf
    - contents: port 8080
migrate:
  test.fail_without_changes
`,
  },
});

let browser: Browser;
let api: Child;
let port: number;

async function startApi(): Promise<void> {
  api = fleet.spawn('salt-api', []);
  await waitFor('salt-api to listen', () => isListening(port));
}

async function offerKey(name: string, id: string, config = {}): Promise<Child> {
  const minion = await fleet.addMinion(name, { id, acceptance_wait_time: 1, ...config }, { wait: false });
  await fleet.events.waitFor(({ tag, data }) => tag === 'salt/auth' && data['id'] === id);
  return minion;
}

beforeAll(async () => {
  port = await freePort();
  const settings = { host: '127.0.0.1', port, disable_ssl: true, root_prefix: '/salt' };
  fleet.write({ 'master/etc/salt/master.d/api.conf': JSON.stringify({ rest_cherrypy: settings }) });
  fs.chmodSync(fleet.path('init.d/shop'), 0o755);
  await startApi();
  const beacons = { service: [{ services: { shop: { onchangeonly: true } } }, { interval: 0.1 }] };
  await offerKey('web1', 'web1', { beacons, service_init_dir: '@ROOT@/init.d', grains: { note: MARKUP } });
  await fleet.saltKey('-y', '-a', 'web1');
  await fleet.events.waitFor('salt/beacon/web1/service/shop');

  const folders = process.env['PATH']?.split(path.delimiter) ?? [];
  const executablePath = folders.map((folder) => path.join(folder, 'chromium')).find((file) => fs.existsSync(file));
  if (!executablePath) throw new Error('This test needs chromium on the PATH');
  browser = await chromium.launch({ executablePath });
});

afterAll(() => browser?.close());

/** A new tab. The test fails if the page throws, breaks its security policy, or asks another host for anything. */
async function open(): Promise<Page> {
  const page = await browser.newPage();
  const faults: string[] = [];
  page.setDefaultTimeout(PATIENCE.timeout);
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (line) => /Content.Security.Policy/.test(line.text()) && faults.push(line.text()));
  page.on('request', (request) => request.url().includes(`//127.0.0.1:${port}/salt/`) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(`http://127.0.0.1:${port}/salt/console/`);
  return page;
}

async function submitLogin(page: Page, user: string, password: string): Promise<void> {
  await page.getByLabel('User').fill(user);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
}

async function logIn(user = 'ops'): Promise<Page> {
  const page = await open();
  await submitLogin(page, user, PASSWORD);
  await shows(page.getByRole('status'), 'Live');
  return page;
}

/** Waits until one of these elements shows the text. */
const shows = (where: Locator, text: string | RegExp): Promise<void> =>
  where.filter({ hasText: text }).first().waitFor();
const rows = (page: Page): Locator => page.getByRole('listbox', { name: 'Events' }).getByRole('option');
const follow = (page: Page, name: string): Promise<void> => page.getByRole('link', { name, exact: true }).click();
const send = (tag: string, data = {}): Promise<Child> => fleet.saltRun('event.send', tag, JSON.stringify(data));

async function confirm(page: Page, row: Locator, verb: string): Promise<void> {
  await row.getByRole('button', { name: verb }).click();
  await page.getByRole('dialog').getByRole('button', { name: verb }).click();
}

test('a wrong password is refused, and a login lasts through a reload until the logout', async () => {
  const page = await open();
  await submitLogin(page, 'ops', 'wrong');
  await page.getByRole('alert').waitFor();
  await submitLogin(page, 'ops', PASSWORD);
  await shows(page.getByRole('status'), 'Live');
  await page.reload();
  await shows(rows(page), 'salt/minion/web1/start');

  const token = await page.evaluate<string>("sessionStorage.getItem('brine.token')");
  await page.getByRole('button', { name: 'Log out' }).click();
  await page.getByLabel('Password').waitFor();
  await page.evaluate(`sessionStorage.setItem('brine.token', '${token}')`);
  await page.reload();
  expect(await page.getByRole('alert').innerText()).toBe('Your login has expired.');
});

test('a healing arrives, and its trace runs from the beacon to the return', async () => {
  const page = await logIn();
  fs.rmSync(fleet.path('shop.up'));
  await rows(page).filter({ hasText: 'service.start returned true' }).waitFor();
  await page.getByRole('searchbox').fill('salt/job/*/ret/web1');
  await rows(page).filter({ hasText: 'service.start returned true' }).click();
  await follow(page, 'Trace');
  const steps = page.getByRole('region', { name: 'Timeline' }).getByRole('listitem');
  await steps.first().waitFor();
  expect(await steps.allInnerTexts()).toEqual([
    expect.stringMatching(/salt\/beacon\/web1\/service\/shop.*\+0 ms/s),
    expect.stringMatching(/\/new.*service\.start on web1.*revive shop.*By the rule salt\/beacon\/\*/s),
    expect.stringMatching(/\/ret\/web1.*service\.start succeeded/s),
  ]);
});

test('keys are accepted and rejected, and markup in an id is text', async () => {
  const page = await logIn();
  await follow(page, 'Keys');
  const [, stranger] = await Promise.all([offerKey('web2', 'web2'), offerKey('stranger', MARKUP)]);
  const keys = (name: string): Locator => page.getByRole('region', { name, exact: true }).getByRole('row');
  await confirm(page, keys('Unaccepted').filter({ hasText: MARKUP }), 'Reject');
  await shows(keys('Rejected'), MARKUP);
  expect(await page.locator('img').count()).toBe(0);
  await stranger.stop();

  await confirm(page, keys('Unaccepted').filter({ hasText: 'web2' }), 'Accept');
  await shows(keys('Accepted'), 'web2');
  await fleet.events.waitFor('salt/minion/web2/start');
  await follow(page, 'Minions');
  await shows(page.getByRole('row'), /web2\s*connected/);
  await fleet.minion('web2').stop();
  await shows(page.getByRole('row'), /web2\s*away/);
});

test('markup in tags and data is text, and the stream works by keyboard', async () => {
  await send(`odd/${MARKUP}`, { [`key ${MARKUP}`]: `value ${MARKUP}` });
  const page = await logIn();
  await page.keyboard.press('/');
  await page.keyboard.type('odd/*');
  await expect.poll(() => rows(page).allInnerTexts(), PATIENCE).toEqual([expect.stringContaining(`odd/${MARKUP}`)]);
  for (const key of ['Tab', 'Tab', 'Tab', 'ArrowDown']) await page.keyboard.press(key);
  await shows(page.getByRole('complementary'), `key ${MARKUP}: value ${MARKUP}`);
  expect(await page.locator('img').count()).toBe(0);
  await page.keyboard.press('2');
  await shows(page.getByRole('heading'), 'Minions');
});

test("a minion's page has its beacons and grains", async () => {
  const page = await logIn();
  await follow(page, 'Minions');
  await follow(page, 'web1');
  await shows(page.getByRole('region', { name: 'Beacons' }).getByRole('row'), /service\s*running/);
  expect(await page.getByRole('region', { name: 'Grains' }).innerText()).toContain(MARKUP);
});

test("a job's states show with their outcomes and diffs", async () => {
  await fleet.salt('web1', 'state.apply', 'shop');
  const page = await logIn();
  await follow(page, 'Jobs');
  await shows(page.getByRole('row'), /state\.apply shop.*failed/);
  await follow(page, 'state.apply');
  await shows(page.locator('summary'), /web1.*1 failed\s*1 changed/);
  expect(await page.locator('.diff :is(.removed, .added)').allTextContents()).toEqual(['-port 80\n', '+port 8080\n']);
});

test('rules show their counts, a breaker is reset, a silence is ended, and an event is tried', async () => {
  const page = await logIn();
  await follow(page, 'Rules');
  for (const version of ['v1', 'v2']) await send('deploy/shop', { version });
  await fleet.saltRun('reactor.silence', 'minion=db*', 'duration=1h', 'reason=new disks');
  const rule = page.getByRole('article', { name: 'deploy/*' });
  await shows(rule, /2 matched\s*1 ran\s*1 held/);
  await rule.locator('rect.held').waitFor();
  for (const [name, verb] of Object.entries({ 'Open breakers': 'Reset', Silences: 'End' })) {
    await confirm(page, page.getByRole('region', { name }), verb);
    await page.getByRole('region', { name }).waitFor({ state: 'detached' });
  }

  await page.getByLabel('Tag', { exact: true }).fill('deploy/shop');
  for (const [data, verdict] of [
    ['{version', 'The data is not JSON'],
    ['{"version": "v3"}', 'test.echo text=v3 on web1'],
  ] as const) {
    await page.getByLabel('Data, as JSON').fill(data);
    await page.getByRole('button', { name: 'Try it' }).click();
    await shows(page.getByRole('region', { name: 'Try an event' }), verdict);
  }
});

test('what is outside the ACL is refused, and the login stays', async () => {
  const page = await logIn('guest');
  await follow(page, 'Keys');
  expect(await page.getByRole('alert').innerText()).toContain('key.finger');
  expect(await page.getByRole('button', { name: 'Log out' }).count()).toBe(1);
});

test('a lost connection is announced, and what happened meanwhile arrives once', async () => {
  const page = await logIn();
  await send('outage/before');
  await page.getByRole('searchbox').fill('outage/*');
  await shows(rows(page), 'outage/before');
  await api.stop();
  await shows(page.getByRole('alert'), 'Connection lost');
  await send('outage/during');
  await startApi();
  await shows(rows(page), 'outage/during');
  expect(await rows(page).locator('code').allInnerTexts()).toEqual(['outage/during', 'outage/before']);
  expect(await page.getByRole('alert').count()).toBe(0);
});

test('a burst of 10,000 events leaves 100 rows, a paused list stands still, and older events can be found', async () => {
  const page = await logIn();
  const bus = await asOperator(fleet);
  for (let index = 1; index <= 10_000; index++)
    bus.publish(subjectOf(`burst/${index}`, null), JSON.stringify({ index }), { headers: eventHeaders() });
  await shows(rows(page), 'burst/10000');
  expect(await rows(page).count()).toBe(100);

  await page.getByRole('button', { name: 'Pause' }).click();
  await page.getByRole('button', { name: 'Resume' }).waitFor();
  await send('while/paused');
  await shows(page.getByRole('main'), /Paused\. [1-9]/);
  expect(await rows(page).filter({ hasText: 'while/paused' }).count()).toBe(0);
  await page.getByRole('button', { name: 'Older' }).click();
  await shows(rows(page), 'burst/9850');
  await page.getByRole('button', { name: 'Resume' }).click();
  await shows(rows(page), 'while/paused');

  await page.getByRole('searchbox').fill('salt/minion/web1/*');
  await shows(page.getByRole('main'), 'No event fits');
  await page.getByRole('button', { name: 'Search their tags' }).click();
  await shows(rows(page), 'salt/minion/web1/start');
});
