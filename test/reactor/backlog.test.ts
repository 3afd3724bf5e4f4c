// What the reactor makes of events that come late, all at once, or from its own reactions.
import { expect, test } from 'vitest';
import { createSeed } from '../../src/bus/auth/nkeys.ts';
import { asMinion, eventHeaders } from '../fleet/client.ts';
import { sharedFleet } from '../fleet/fleet.ts';

const SEED = createSeed('user');

const fire = (tag: string, more = ''): string => `go: {runner.event.send: [tag: '${tag}'${more}]}\n`;

const fleet = sharedFleet({
  minions: [],
  master: {
    reactor: [
      ...['order', 'edit', 'stale', 'crowd'].map((name) => ({ [name]: [`@ROOT@/${name}.sls`] })),
      { 'salt/run/*/ret': ['@ROOT@/echo.sls', '@ROOT@/other.sls'] },
      { echoed: ['@ROOT@/relay.sls'] },
    ],
  },
  files: {
    'order.sls': `{% if data.n == 0 %}{% do salt['test.sleep'](0.3) %}{% endif %}
step {{ data.n }}:
  local.test.echo:
    - tgt: sender
    - arg: [{{ 'x' * (300000 if data.n % 5 == 3 else 1) }}]
    - guard: {{ [{'breaker': '99 in 1m'}, none, {'concurrency': 99}, none, none][data.n % 5] | json }}
`,
    'stale.sls': fire('acted/{{ data.n }}', ', guard: {max_age: 10m}'),
    'crowd.sls': `crowd: {local.test.echo: [tgt: sender, arg: [{{ 'x' * 100000 }}], guard: {threshold: 1 in 1m}]}`,
    'echo.sls': '',
    'other.sls': '',
    'relay.sls': 'go: {runner.salt.cmd: [arg: [test.echo, echo]]}',
  },
});

async function sender() {
  const client = await asMinion(fleet, 'sender', SEED);
  return (tag: string, data: object, headers = {}, id?: string) =>
    client.request(`minion.sender.${tag}`, JSON.stringify(data), {
      headers: eventHeaders(id, headers),
      timeout: 20_000,
    });
}
const jobsFor = (tag: string) => (event) => event.tag.endsWith('/new') && event.data.reaction?.tag === tag;

test("one sender's jobs are stored in the order of its events, whatever their guards and sizes", async () => {
  const send = await sender();
  const numbers = Array.from({ length: 15 }, (_, n) => n);
  await Promise.all(numbers.map((n) => send('order', { n })));
  await fleet.events.waitFor(jobsFor('order'), { nth: numbers.length });
  const stored = fleet.events.all(jobsFor('order')).map(({ data }) => data.reaction.id);
  expect(stored).toEqual(numbers.map((n) => `step ${n}`));
});

test("reactions that pass one key's guard together do not outgrow its row", async () => {
  const send = await sender();
  await Promise.all(Array.from({ length: 30 }, () => send('crowd', {})));
  await fleet.events.waitFor(jobsFor('crowd'), { nth: 30 });
  expect(fleet.events.all('salt/reactor/error')).toEqual([]);
});

test('max_age holds an old event, in the reactor, in a replay and in a dry run', async () => {
  const send = await sender();
  await send('stale', { n: 'old' }, { 'Brine-Age': '3600000' });
  await send('stale', { n: 'fresh', _stamp: '2001-01-01T00:00:00.000000' }, { 'Brine-Age': '60000' });
  await fleet.events.waitFor('acted/fresh');
  expect((await fleet.events.waitFor('salt/reactor/held')).data).toMatchObject({ tag: 'stale', guard: 'max_age' });
  const jobs = fleet.events.all(jobsFor('stale'));
  expect(jobs).toHaveLength(1);
  expect(Date.parse(`${jobs[0].data._stamp}Z`) / 1000 - jobs[0].data.reaction.since).toBeGreaterThan(59);
  const replayed = await fleet.saltRun('--out=json', 'reactor.replay', 'since=1h', 'tag=stale');
  expect(replayed.json.summary).toMatchObject({ same: 1, added: 0, dropped: 0 });
  const tried = await fleet.saltRun('--out=json', 'reactor.test', 'stale', '{n: 1, _stamp: "2001-01-01T00:00:00"}');
  expect(tried.json).toMatchObject({ jobs: [], held: [{ reason: expect.stringContaining('max_age is 10m') }] });
});

test('old text stands in only for an edit that does not parse', async () => {
  const send = await sender();
  const edits = [
    [fire('edit/first'), 'first'],
    [fire('edit/misspelt', ', guard: {throtle: 1}')],
    [`{{ data.text | safe }}\n${fire('edit/printed')}`],
    [`{% if data.approval.given %}${fire('edit/approved')}{% endif %}`],
    // The last text that parsed fails on this event too.
    ['{% if %}'],
    [fire('edit/second'), 'second'],
    ['{% if %}', 'second'],
    ['a: b: c', 'second'],
    ['go:\n  local.test.ping:\n    - tgt: {{ data.id }}\n   - arg: [1]\n', 'second'],
  ];
  for (const [index, [text]] of edits.entries()) {
    fleet.write({ 'edit.sls': text });
    const before = fleet.events.all('salt/reactor/error').length;
    await send('edit', { text: 'a: b: c' });
    if (index === 0 || index === 5) await fleet.events.waitFor(`edit/${edits[index][1]}`);
    else await fleet.events.waitFor('salt/reactor/error', { nth: before + 1 });
  }
  await fleet.events.waitFor('edit/second', { nth: 4 });
  const acted = fleet.events.all(/^edit\//).map(({ tag }) => tag.slice('edit/'.length));
  expect(acted).toEqual(edits.flatMap(([, word]) => word ?? []));
});

test('a file does not react to runner events that descend from it, through a restart, and others do', async () => {
  // The way back to echo.sls leads through an event, another file, and a call in its own template.
  const when = (text: string): string => `{% if data.fun_args[-1:] == ['echo'] %}${text}{% endif %}`;
  const call = "{% do salt['saltutil.runner']('salt.cmd', arg=['test.echo', 'echo']) %}";
  fleet.write({
    'echo.sls': when(call + fire('echoed', ', guard: {debounce: 1s}')),
    'other.sls': when(fire('heard/{{ data.jid }}')),
  });
  await fleet.saltRun('salt.cmd', 'test.echo', 'echo');
  await fleet.events.waitFor(/^heard\//, { nth: 2 });
  await fleet.restartMaster();
  await fleet.events.waitFor(/^heard\//, { nth: 3 });
  await fleet.events.sync();
  expect((await fleet.saltRun('--out=json', 'reactor.status')).json.waiting).toBe(0);
  expect(fleet.events.all('echoed')).toHaveLength(1);
});
