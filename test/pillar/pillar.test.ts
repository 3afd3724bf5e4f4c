import fs from 'node:fs';
import { expect, test } from 'vitest';
import { str } from '../../src/data/values/repr.ts';
import { parseArguments } from '../../src/data/schema/arguments.ts';
import { callOnce } from '../../src/minion/caller.ts';
import { LocalMinion, plain } from '../modules/minion.ts';
import type { Files } from '../scratch.ts';

interface Case {
  name: string;
  settings: string;
  files: Files;
  args: string[];
  answer: unknown;
}

const casesIn = (file: string): Case[] => JSON.parse(fs.readFileSync(new URL(file, import.meta.url), 'utf8'));
/** recorded.json holds the answers of Salt's `salt-call --local`; rules.json holds cases where that answers otherwise. */
const cases = [...casesIn('recorded.json'), ...casesIn('rules.json')];
const TOP = { 'p/top.sls': "base: {'*': [a]}" };

async function call(settings: string, files: Files, [fun = '', ...words]: string[], id?: string): Promise<unknown> {
  const roots = settings.includes('pillar_roots') ? '' : "pillar_roots: {base: ['@ROOT@/p']}\n";
  const { config, log, job } = new LocalMinion(`file_client: local\n${roots}${settings}`, files);
  const request = { fun, ...parseArguments(words), user: 'test', signal: job.signal };
  const { value, raised } = await callOnce({ ...config, id: id ?? config.id }, log, request);
  if (raised) throw new Error(str(value));
  return plain(value);
}

test.each(cases)('$name', async ({ settings, files, args, answer }) => {
  expect(await call(settings, files, args)).toEqual(answer);
});

test.each<[string, Files, string]>([
  ['', TOP, "The pillar environment 'base' has no SLS 'a'"],
  ['', { ...TOP, 'p/a.sls': 'a: 1\nb: {{ nope }}' }, 'a.sls, line 2'],
  ['', { ...TOP, 'p/a.sls': '[1]' }, "The result of SLS 'a' is not a mapping"],
  ['', { ...TOP, 'p/a.sls': 'include: b' }, "In SLS 'a', 'include' must be a list"],
  ['', { ...TOP, 'p/a.sls': 'include: [gone]' }, "has no SLS 'gone'"],
  ['', { ...TOP, 'p/a.sls': "{{ salt['saltutil.refresh_pillar']() }}" }, 'cannot refresh the pillar'],
  ['', { 'p/top.sls': "qa: {'*': [a]}" }, "pillar_roots has no environment 'qa'"],
  ['', { 'p/top.sls': '[base]' }, 'must map environments to targets'],
  ['', { 'p/top.sls': "base: {'a and': [a]}" }, 'Matching the top file failed'],
  ['ext_pillar: [cmd_yaml: exit 3]', {}, 'ended with status 3'],
  ['ext_pillar: [cmd_json: echo 1]', {}, 'must print a mapping'],
  ["ext_pillar: [file_tree: {root_dir: '@ROOT@/gone'}]", {}, 'There is no folder'],
  ['ext_pillar: [git: []]', {}, "The ext_pillar 'git' is not supported"],
  ['ext_pillar: [file_tree: {root_dir: /t, render_default: py}]', {}, "'render_default' is an option of Salt's"],
])('a broken pillar is not an empty one: %s %j', async (settings, files, message) => {
  await expect(call(settings, files, ['pillar.get', 'a', 'fallback'])).rejects.toThrow(message);
});

test('a function that needs no pillar runs while it is broken', async () => {
  expect(await call('', TOP, ['test.ping'])).toBe(true);
});

test('pillar.items in a pillar file gives the pillar so far', async () => {
  const files = { ...TOP, 'p/a.sls': "seen: {{ salt['pillar.items']() | length }}" };
  expect(await call('', files, ['pillar.items'])).toEqual({ seen: 0 });
});

test('pillar_raise_on_missing spares a call with a default', async () => {
  const settings = 'pillar_raise_on_missing: true';
  await expect(call(settings, {}, ['pillar.get', 'a'])).rejects.toThrow("The pillar has no key 'a'");
  expect(await call(settings, {}, ['pillar.get', 'a', 'None'])).toBeNull();
});

test.each(['%s', '"%s"', "'%s'"])('an id stays one word at %s in a command', async (place) => {
  const id = `a b;$(echo x)'"\`echo y\`$&*`;
  const files = { show: '#!/bin/sh\nprintf "count: $#\\nid: |-\\n  %s\\n" "$1"' };
  const settings = `ext_pillar:\n  - cmd_yaml: |-\n      @ROOT@/show ${place}`;
  expect(await call(settings, files, ['pillar.items'], id)).toEqual({ count: 1, id });
});

test("file_tree puts a host's files over those of its nodegroups", async () => {
  const files = { 't/nodegroups/w/a': 'w', 't/nodegroups/w/b': 'w', 't/nodegroups/d/c': 'd', 't/hosts/web1/b': 'own' };
  const settings = "nodegroups: {w: 'web*', d: 'db*'}\next_pillar: [file_tree: {root_dir: '@ROOT@/t'}]";
  expect(await call(settings, files, ['pillar.items'])).toEqual({ a: 'w', b: 'own' });
});
