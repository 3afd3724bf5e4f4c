import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  minions: ['web1', 'web2', 'gone'],
  files: {
    'out/': '',
    'srv/salt/app.sls': "mark: {cmd.run: [name: 'echo {{ grains.id }} {{ pillar.v }} >> @ROOT@/out/{{ pillar.v }}']}",
    'srv/salt/flaky.sls': "a: test.{{ 'fail_without_changes' if grains.id == 'web2' else 'succeed_with_changes' }}",
  },
});

let count = 0;
async function orchestrate(sls, ...args) {
  const name = `o${count++}`;
  fleet.write({ [`srv/salt/${name}.sls`]: sls });
  const { status, json } = await fleet.saltRun('--out=json', 'state.orchestrate', name, ...args);
  const steps = Object.values(Object.values(json.data)[0]);
  return { status, results: steps.map(({ result }) => result), steps };
}

test.each([
  ['salt.state: [tgt: web*, sls: flaky]', false],
  ['salt.state: [tgt: web*, sls: flaky, fail_minions: web2]', true],
  ['salt.state: [tgt: web*, sls: flaky, allow_fail: 1, batch: 1]', true],
  ['salt.state: [tgt: web1, sls: nowhere]', false],
  ['salt.state: [tgt: nobody, sls: flaky]', false],
  ['salt.function: [name: test.false, tgt: web1]', false],
  ["salt.function: [name: cmd.run, tgt: web1, arg: ['exit 3', 'success_retcodes=[3]']]", true],
  ['salt.runner: [name: manage.up, tgt: web1]', true],
  ['salt.runner: [name: no.such]', false],
  ['salt.wheel: [name: key.name_match, match: web1]', true],
  ['salt.parallel_runners: [runners: {a: [name: manage.up, kwarg: {tgt: web1}], b: {name: no.such}}]', false],
])('%s gives %s, and the exit status says so', async (step, result) => {
  expect(await orchestrate(`step: {${step}}`)).toMatchObject({ results: [result], status: Number(!result) });
});

test('pillar reaches the minions, a dry run changes nothing, and subset picks that many', async () => {
  const sls = 'step: {salt.state: [tgt: web*, sls: app, subset: 1, pillar: {v: {{ pillar.v }} }]}';
  expect((await orchestrate(sls, 'pillar={v: one}', 'test=True')).results).toEqual([null]);
  expect(fleet.read('out/one')).toBeUndefined();
  const { steps } = await orchestrate(sls, 'pillar={v: one}');
  expect(fleet.read('out/one')).toBe(`${Object.keys(steps[0].changes.ret).join()} one\n`);
  expect((await fleet.saltRun('state.orch', `o${count - 1}`, 'pillar={v: two}')).stdout).toMatch(
    /^ {10,}Function: cmd.run$/m,
  );
});

test('wait_for_event sees an event from during the step before it, and none older', async () => {
  const send = 'send: {salt.function: [name: event.send, tgt: web1, arg: [app/up]]}';
  const wait = (seconds) => `wait: {salt.wait_for_event: [name: app/u*, id_list: [web1], timeout: ${seconds}]}`;
  expect((await orchestrate(`${send}\n${wait(30)}`)).results).toEqual([true, true]);
  expect(
    (await orchestrate(`${send}\nrest: {cmd.run: [name: sleep 0.1]}\nnothing: test.nop\n${wait(1)}`)).results.at(-1),
  ).toBe(false);
});

test('a silent minion counts only where it is expected', async () => {
  await fleet.minion('gone').stop();
  const step = (id, more) => `${id}: {salt.function: [name: test.ping, tgt: '*', timeout: 5, parallel: True${more}]}`;
  const { steps } = await orchestrate(`${step('lax', '')}\n${step('strict', ', expect_minions: True')}`);
  expect(Object.fromEntries(steps.map(({ __id__, result }) => [__id__, result]))).toEqual({ lax: true, strict: false });
});

test('Ctrl-C ends an orchestration as a failure, while another runs beside it', async () => {
  fleet.write({
    'srv/salt/long.sls': '@ROOT@/out/began: file.touch\nwait: {salt.wait_for_event: [name: never, id_list: [x]]}',
  });
  const long = fleet.spawn('salt-run', ['state.orchestrate', 'long']);
  await waitFor('its first step', () => fleet.read('out/began') === '');
  expect((await orchestrate('other: test.nop')).status).toBe(0);
  await long.stop('SIGINT');
  await long.finished();
  expect([long.status, long.stdout]).toEqual([1, expect.stringContaining('The orchestration was interrupted')]);
});
