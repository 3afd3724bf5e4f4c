import { expect, test } from 'vitest';
import { dict } from '../../src/data/values/value.ts';
import { serviceProvider } from '../../src/system/service/index.ts';
import { INIT_SCRIPT, LocalMinion } from './minion.ts';

const withScripts = (): LocalMinion =>
  new LocalMinion('service_init_dir: @ROOT@/init.d', {
    'init.d/web': INIT_SCRIPT,
    'init.d/db': INIT_SCRIPT,
    'init.d/README': '',
    'rc2.d/S01db': '',
    'rc2.d/K01web': '',
  });

test('controls a service through its init script', async () => {
  const minion = withScripts();
  const answers = [];
  for (const verb of ['status', 'start', 'status', 'restart', 'force_reload', 'stop', 'status'])
    answers.push(await minion.call(`service.${verb}`, ['web']));
  expect(answers).toEqual([false, true, true, true, true, true, false]);
  expect(minion.read('web.log')).toBe('start\nrestart\nforce-reload\nstop\n');
});

test.each([
  ['reload', 'web', 2, 'cannot reload'],
  ['start', 'none', 1, 'there is no executable script'],
])('a failed %s of %s is False, fails the job and logs why', async (verb, name, retcode, reason) => {
  const minion = withScripts();
  expect([await minion.call(`service.${verb}`, [name]), minion.retcode]).toEqual([false, retcode]);
  expect(minion.logged).toEqual([expect.stringContaining(reason)]);
});

test.each([
  ['get_all', [], ['db', 'web']],
  ['get_enabled', [], ['db']],
  ['get_disabled', [], ['web']],
  ['enabled', ['db'], true],
  ['disabled', ['web'], true],
  ['available', ['web'], true],
  ['missing', ['README'], true],
  ['masked', ['web'], false],
  ['status', ['*b'], { db: false, web: false }],
])('service.%s %j', async (name, args, answer) => {
  expect(await withScripts().call(`service.${name}`, args)).toEqual(answer);
});

test.each(['--help', '../init.d/web', '..', '', 'web stop', 'web\n'])('%j is not a name', async (name) => {
  await expect(withScripts().call('service.start', [name])).rejects.toThrow("is not a service's name");
});

test('says what scripts in a folder of their own cannot do', async () => {
  await expect(withScripts().call('service.mask', ['web'])).rejects.toThrow('Only systemd');
  await expect(withScripts().call('service.enable', ['web'])).rejects.toThrow('service_init_dir');
});

test("'providers' takes the names of Salt's modules", () => {
  const chosen = (service: string): string =>
    serviceProvider({ providers: dict({ service }), service_init_dir: null }).name;
  expect(['systemd_service', 'debian_service', 'gentoo_service'].map(chosen)).toEqual(['systemd', 'sysv', 'openrc']);
  expect(() => chosen('runit')).toThrow('Use systemd, sysv or openrc');
});
