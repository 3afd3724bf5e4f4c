import { expect, test } from 'vitest';
import type { Event } from '../fleet/events.ts';
import { sharedFleet } from '../fleet/fleet.ts';

const send = (tag: string): string => `send:\n  runner.event.send:\n    - args:\n      - tag: ${tag}\n`;

const fleet = sharedFleet({
  master: {
    reactor_max_depth: 3,
    reactor: [
      { 'app/*': ['@ROOT@/reactor/local.sls'] },
      { places: ['@ROOT@/reactor/many/*.sls', 'salt://served.sls'] },
      { broken: ['jinja', 'yaml', 'absent', 'nobody', 'sound'].map((name) => `@ROOT@/reactor/${name}.sls`) },
      { again: ['@ROOT@/reactor/again.sls'] },
      { edited: ['@ROOT@/reactor/edited.sls'] },
    ],
  },
  files: {
    'reactor/local.sls': `new style:
  local.test.echo:
    - tgt: {{ data['id'] }}
    - args:
      - text: {{ tag }}
old style:
  local.test.arg:
    - tgt: web*
    - arg: [{{ data['data']['port'] }}]
    - kwarg: {up: true}
`,
    'reactor/many/a.sls': send('from/a'),
    'reactor/many/b.sls': send('from/b'),
    'srv/salt/served.sls': send('from/served'),
    'reactor/jinja.sls': '# one\n# two\n{{ nothing.here }}\n',
    'reactor/yaml.sls': 'a: 1\nb: c: d\n',
    'reactor/nobody.sls': 'ping:\n  local.test.ping:\n    - tgt: nobody\n',
    'reactor/sound.sls': send('spared'),
    'reactor/again.sls': send('again'),
  },
});
const jobEvent = (fun: string, ending: string): Promise<Event> =>
  fleet.events.waitFor(({ tag, data }) => data['fun'] === fun && tag.endsWith(ending));

test("a minion's event leads to jobs, whose events have Salt's fields", async () => {
  await fleet.saltCall('web1', 'event.send', 'app/shop/up', 'port=80');
  const { tag, data } = await jobEvent('test.echo', '/new');
  const jid = String(data['jid']);
  expect(tag).toBe(`salt/job/${jid}/new`);
  expect(data).toMatchObject({ tgt: 'web1', tgt_type: 'glob', minions: ['web1'], missing: [] });
  await fleet.events.waitFor(jid);
  expect(fleet.events.all(jid)).toMatchObject([{ data: { minions: ['web1'] } }]);
  const ret = await fleet.events.waitFor(`salt/job/${jid}/ret/web1`);
  expect(ret.data).toMatchObject({ id: 'web1', jid, cmd: '_return', return: 'app/shop/up', retcode: 0, success: true });
  expect(ret.data['_stamp']).toMatch(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}/);
  expect((await jobEvent('test.arg', '/ret/web1')).data['return']).toMatchObject({ args: [80], kwargs: { up: true } });
});

test('files are found by glob and by salt://', async () => {
  await fleet.saltRun('event.send', 'places');
  await fleet.events.waitFor(/^from\//, { nth: 3 });
  const tags = fleet.events.all(/^from\//).map(({ tag }) => tag);
  expect(tags.sort()).toEqual(['from/a', 'from/b', 'from/served']);
});

test('broken files are reported, and spare the others', async () => {
  await fleet.saltRun('event.send', 'broken');
  await fleet.events.waitFor('spared');
  await fleet.events.waitFor('salt/reactor/error', { nth: 4 });
  const errors = new Map(fleet.events.all('salt/reactor/error').map(({ data }) => [data['file'], data]));
  const errorIn = (name: string): unknown => errors.get(fleet.path(`reactor/${name}.sls`));
  expect(errorIn('jinja')).toMatchObject({ tag: 'broken', line: 3 });
  expect(errorIn('yaml')).toMatchObject({ line: 2 });
  expect(errorIn('absent')).toMatchObject({ error: expect.stringContaining('no such file') });
  expect(errorIn('nobody')).toMatchObject({ reaction: 'ping', error: expect.stringContaining('no accepted minion') });
});

test('a chain is cut at reactor_max_depth', async () => {
  await fleet.saltRun('event.send', 'again');
  expect((await fleet.events.waitFor('salt/reactor/loop')).data).toMatchObject({ tag: 'again', depth: 3 });
  await fleet.events.sync();
  expect(fleet.events.all('again')).toHaveLength(4);
});

test.each([
  ['plain', (text: string) => text],
  ['windows', (text: string) => `\uFEFF${text.replaceAll('\n', '\r\n')}`],
])('an edit counts at once, in a %s file', async (name, save) => {
  fleet.write({ 'reactor/edited.sls': save(send(`edit/${name}`)) });
  await fleet.saltRun('event.send', 'edited');
  expect((await fleet.events.waitFor(`edit/${name}`)).data).toHaveProperty('_stamp');
});
