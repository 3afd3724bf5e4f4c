import { expect, test } from 'vitest';
import { loadMasterConfig, MASTER_KEYS } from '../../src/config/master.ts';
import { NEWER_KEYS } from '../../src/config/keys/newer.ts';
import { dict } from '../../src/data/values/value.ts';
import { folderWith } from './folder.ts';

function load(files: Record<string, string>) {
  const dir = folderWith(files);
  const warnings: string[] = [];
  return { dir, warnings, config: loadMasterConfig(dir, (message) => warnings.push(message)) };
}

test('has defaults without any file', () => {
  const { config, warnings } = load({});
  expect(config).toMatchObject({ ret_port: 4506, user: null, reactor: [], data_dir: '/var/lib/brine/master' });
  expect(config.raw.get('file_roots')).toEqual(dict({ base: ['/srv/salt', '/srv/spm/salt'] }));
  expect(warnings).toEqual([]);
});

test('included files merge with each other, and replace what the main file says', () => {
  const { config } = load({
    master: 'reactor: [{main: m.sls}]\nnodegroups: {main: m}\ntimeout: 1',
    'master.d/a.conf': 'reactor: [{a: a.sls}]\nnodegroups: {a: x}\ntimeout: 2',
    'master.d/b.conf': 'reactor: [{a: a.sls}, {b: [b.sls, c.sls]}]\nnodegroups: {b: z}\ntimeout: 3',
    'master.d/.hidden.conf': 'auto_accept: True',
    'master.d/c.conf.bak': 'auto_accept: True',
  });
  expect(config.reactor).toEqual([
    { tag: 'a', files: ['a.sls'] },
    { tag: 'b', files: ['b.sls', 'c.sls'] },
  ]);
  expect(config).toMatchObject({ nodegroups: dict({ a: 'x', b: 'z' }), timeout: 3, auto_accept: false });
});

test('include outranks master.d, nests, and warns when it finds nothing', () => {
  const { config, warnings } = load({
    master: 'include: [extra/one, absent]',
    'master.d/a.conf': 'timeout: 2',
    'extra/one': 'timeout: 3\nret_port: 1\ninclude: two',
    'extra/two': 'ret_port: 2',
  });
  expect(config).toMatchObject({ timeout: 3, ret_port: 2 });
  expect(warnings).toEqual([expect.stringContaining("'absent' matches no file")]);
});

test('root_dir goes before its own paths once, and not before the roots', () => {
  const { config, dir } = load({
    master: 'root_dir: @DIR@\ncachedir: @DIR@/cache\npki_dir: /keys\nfile_roots: {base: [/srv/x, "@DIR@/f/*"]}',
    'f/one/init.sls': '',
  });
  expect(config).toMatchObject({ cachedir: `${dir}/cache`, log_file: `${dir}/var/log/salt/master` });
  expect(config.raw.get('pki_dir')).toBe(`${dir}/keys`);
  expect(config.file_roots.get('base')).toEqual(['/srv/x', `${dir}/f/one`]);
});

test('reads older forms', () => {
  const { config } = load({ master: 'keep_jobs: 2\nnodegroups: [{a: x}]\nhash_type: SHA512' });
  expect(config).toMatchObject({ keep_jobs_seconds: 7200, nodegroups: dict({ a: 'x' }), hash_type: 'sha512' });
  expect(load({ master: 'keep_jobs: 2\nkeep_jobs_seconds: 5' }).config.keep_jobs_seconds).toBe(5);
});

test('a hint never names a setting that is refused', () => {
  expect(load({ master: 'open_mod: True' }).warnings).toEqual([expect.stringMatching(/'open_mod' .* see it\.$/)]);
});

test('warns once of an unknown key, keeps it, and says nothing of needless ones', () => {
  const { config, warnings } = load({
    master: 'auto_acept: 1\nworker_threads: 9\nopen_mode: False\npublisher_acl:',
    'master.d/a.conf': 'auto_acept: 2',
  });
  expect(warnings).toEqual([expect.stringMatching(/a\.conf, line 1: 'auto_acept' .* Did you mean 'auto_accept'\?/)]);
  expect(config.raw.get('auto_acept')).toBe(2);
});

test.each([
  ['\nret_port: 70000', "a.conf, line 2: 'ret_port' must be a port number"],
  ['reactor: [{a: x, b: z}]', "a.conf, line 1: 'reactor' must be a list"],
  ['log_file: http://127.0.0.1:514', "'log_file' must be a path"],
  ['log_file: udp://127.0.0.1:514/LOG_NOTHING', 'or a syslog URL'],
  ['open_mode: True', "a.conf, line 1: 'open_mode' is an option of Salt's that Brine does not support"],
  ['publisher_acl: {fred: [test.ping]}', "'publisher_acl' is an option"],
  ['include: "*.conf"', 'makes a loop'],
  ['- item', "a.conf: a configuration must be 'key: value' lines"],
])('refuses %j', (text, message) => {
  expect(() => load({ 'master.d/a.conf': text, 'master.d/b.conf': 'reactor: [{ok: ok.sls}]' })).toThrow(message);
});

test.each(['None', 'False', 'off', '~', "''"])('a key that the first release passed over may be %s', (value) => {
  const keys = [...NEWER_KEYS].filter((key) => key in MASTER_KEYS);
  const { config, warnings } = load({ master: keys.map((key) => `${key}: ${value}`).join('\n') });
  const defaults = load({}).config;
  for (const key of keys) expect(config[key], key).toEqual(defaults[key]);
  expect(warnings).toEqual([]);
});

test('-1 is named where it would give a default that has an end', () => {
  const { config, warnings } = load({ master: 'presence_lost_after: -1' });
  expect(config.presence_lost_after).toBe(60);
  expect(warnings).toEqual([expect.stringMatching(/'presence_lost_after' must be.*NOT applied/s)]);
});

test('such a key stops no start, and a value that cannot be used is named', () => {
  const { config, warnings } = load({
    master: 'batch_safe_limit: -1\nbatch_safe_size: 0\nreactor_max_age: 10 minutes',
  });
  expect(config).toMatchObject({ batch_safe_limit: 0, batch_safe_size: '8', reactor_max_age: 0 });
  expect(warnings).toEqual([expect.stringMatching(/line 3: 'reactor_max_age' must be.*NOT applied/s)]);
});
