import { expect, test } from 'vitest';
import { fullName, idFromName } from '../../src/config/default-id.ts';
import { loadMinionConfig } from '../../src/config/minion.ts';
import { isMinionId } from '../../src/config/minion-id.ts';
import { folderWith } from './folder.ts';

const load = (text: string, files: Record<string, string> = {}) =>
  loadMinionConfig(folderWith({ minion: `root_dir: @DIR@\n${text}`, ...files }), (message) => expect.fail(message));

test('takes its id from the configuration, then the minion_id file, then the machine', () => {
  const kept = { 'etc/salt/minion_id': ' kept \nmore' };
  expect(load('id: 101', kept).id).toBe('101');
  expect(load('append_domain: lan', kept).raw.get('id')).toBe('kept.lan');
  expect(load('minion_id_caching: False', kept).id).toBe(load('').id);
  expect(() => load('', { 'etc/salt/minion_id': 'a/b' })).toThrow("The id 'a/b' must be");
});

test('names a machine by its hosts file', () => {
  const hosts = '127.0.0.1 localhost\n# 192.0.2.1 old.lan web\n127.0.1.1 web.lan web';
  expect([fullName('web', hosts), fullName('db', hosts)]).toEqual(['web.lan', 'db']);
  expect(idFromName('Web.a.lan', { minion_id_lowercase: true, minion_id_remove_domain: true })).toBe('web');
  expect(idFromName('Web.a.lan', { minion_id_lowercase: false, minion_id_remove_domain: 'LAN' })).toBe('Web.a');
});

test('takes one master or several', () => {
  expect(load('master: hub').master).toEqual(['hub']);
  expect(load('master: hub').raw.get('master')).toBe('hub');
  expect(load('master: ["a:1", "::1", "[::1]:2"]').master).toEqual(['a:1', '::1', '[::1]:2']);
});

test('gathers beacons from several files', () => {
  const files = { 'minion.d/a.conf': 'beacons: {load: []}', 'minion.d/b.conf': 'beacons: {service: []}' };
  expect([...load('enable_fqdns_grains: false', files).beacons.keys()]).toEqual(['load', 'service']);
});

test.each(['id: a/b', 'master: []', 'master: "a:0"', 'master: a b', 'loop_interval: 0', 'extmod_whitelist: [a]'])(
  'refuses %s',
  (line) => {
    expect(() => load(line)).toThrow(`minion, line 2: '${line.split(':')[0]}'`);
  },
);

test('an id is safe as a file name and in a tag', () => {
  const good = ['web1.lan', 'a b*', '...', 'é'.repeat(127)];
  expect([...good, '', '.', '..', 'a/b', 'a\n', '\ud800', 'é'.repeat(128)].filter(isMinionId)).toEqual(good);
});

test('None means no limit and no list, and a list of modules that cannot be read is refused', () => {
  const config = load('process_count_max: None\ncmd_whitelist_glob: None\nautoload_dynamic_modules: False');
  expect(config).toMatchObject({ process_count_max: -1, cmd_whitelist_glob: [], autoload_dynamic_modules: false });
  expect(() => load('whitelist_modules: {a: b}')).toThrow("'whitelist_modules' must be");
});
