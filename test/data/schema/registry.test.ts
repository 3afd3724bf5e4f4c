import { expect, test, vi } from 'vitest';
import { bind } from '../../../src/data/schema/function.ts';
import { Registry } from '../../../src/data/schema/registry.ts';
import { flag, refused } from '../../../src/data/schema/types.ts';
import { dict } from '../../../src/data/values/value.ts';
import { states } from '../../../src/states/index.ts';

const moduleWith = (...names: string[]) =>
  vi.fn(async () => Object.fromEntries(names.map((name) => [name, { doc: '', params: {} }])));

test.each([
  ['mount.mounted', ''],
  ['pgk.mounted', ''],
  ['pkg', ''],
  ['pkg.instaled', " Did you mean 'pkg.installed'?"],
  ['pk.installed', " Did you mean 'pkg.installed'?"],
  ['servce.runing', " Did you mean 'service.running'?"],
  ['hosts.present', " Did you mean 'host.present'?"],
])('the hint for the state %s is %j', async (name, hint) => {
  await expect(new Registry(states).get(name)).rejects.toMatchObject({ message: `'${name}' is not available.${hint}` });
});

test('a hint names nothing that is turned off, and loads only modules with a similar name', async () => {
  const index = { cmd: moduleWith('run'), network: moduleWith('run') };
  const registry = new Registry(index);
  await expect(registry.get('cdm.run')).rejects.toThrow("Did you mean 'cmd.run'?");
  const restricted = registry.restrictedBy((module) => (module === 'cmd' ? 'it is off' : undefined));
  await expect(restricted.get('cdm.run')).rejects.toMatchObject({ message: "'cdm.run' is not available." });
  expect(index.network).not.toHaveBeenCalled();
});

test('a similar module that does not load leaves the error as it is', async () => {
  const registry = new Registry({ cmd: () => Promise.reject(new Error('broken')) });
  await expect(registry.get('cdm.run')).rejects.toMatchObject({ message: "'cdm.run' is not available." });
});

test('the list of modules is kept until the added ones change, and follows a ban that changes', () => {
  let added: object = { own: moduleWith('a') };
  const registry = new Registry({ test: moduleWith('ping') }, () => added as never);
  expect(registry.moduleNames()).toEqual(['own', 'test']);
  expect(registry.moduleNames()).toBe(registry.moduleNames());
  added = { zeta: moduleWith('a') };
  expect(registry.moduleNames()).toEqual(['test', 'zeta']);

  let banned = 'test';
  const restricted = registry.restrictedBy((module) => (module === banned ? 'it is off' : undefined));
  expect(restricted.moduleNames()).toEqual(['zeta']);
  banned = 'zeta';
  expect(restricted.moduleNames()).toEqual(['test']);
});

test('a hint for a parameter never names one that is refused', () => {
  const signature = { doc: '', params: { force: flag(false), use_vt: refused(false) } };
  const call = (name: string) => () => bind('m.f', signature, { args: [], kwargs: dict({ [name]: true }) });
  expect(call('forse')).toThrow("Did you mean 'force'?");
  expect(call('use_tv')).toThrow(/'use_tv'\.$/);
});
