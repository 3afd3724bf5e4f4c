import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type Child, Family } from '../../child.ts';
import { type Files, scratch } from '../../scratch.ts';

const DIST = path.join(import.meta.dirname, '../../../dist');

/** Starts `brine demo` from a copy of dist/ in which `replaced` stand in for the real programs. */
function startDemo(args: string[], replaced: Files = {}): { demo: Child; family: Family; leftovers: () => unknown[] } {
  const root = scratch({ "it's tmp/": '', ...replaced });
  fs.cpSync(DIST, root, { recursive: true, force: false });
  const family = new Family(root);
  onTestFinished(() => family.end());
  const TMPDIR = `${root}/it's tmp`;
  const demo = family.spawn(`${root}/bin/brine`, ['demo', ...args], { env: { TMPDIR } });
  const folders = (): string[] => fs.readdirSync(TMPDIR).filter((name) => name.startsWith('brine-demo-'));
  return { demo, family, leftovers: () => [...family.processes(), ...folders()] };
}

test('the demo heals its service, shows each step and leaves nothing behind', async () => {
  const { demo, leftovers } = startDemo([]);
  await demo.finished();
  expect(demo.status, demo.report()).toBe(0);
  expect(demo.stdout).toMatch(
    /Killing hello.*hello is down.*\/new .*service\.start.*\/ret\/web1 .*returned true.*Healed in \d+ ms/s,
  );
  expect(demo.stdout).toMatch(
    /keeps dying.*breaker is open.*event\.trace.*service\.start succeeded.*└─ salt\/reactor\/breaker/s,
  );
  expect(leftovers()).toEqual([]);
});

test('the demo fails if the service does not come back', async () => {
  const masterWithoutReactor = `require('node:fs').rmSync(process.argv[process.argv.indexOf('-c') + 1] + '/master.d/reactor.conf');
    require(${JSON.stringify(`${DIST}/bin/salt-master`)});`;
  const { demo, leftovers } = startDemo(['--timeout', '1'], { 'bin/salt-master': masterWithoutReactor });
  await demo.finished();
  expect(demo.stderr).toContain('hello did not come back within 1 s');
  expect(demo.stdout).not.toContain('Healed');
  expect(demo.status).toBe(1);
  expect(leftovers()).toEqual([]);
});

test('a master that cannot start is reported with its log', async () => {
  const { demo, leftovers } = startDemo([], { 'bin/salt-master': 'console.error("disk full"); process.exit(3)' });
  await demo.finished();
  expect(demo.stderr).toMatch(/salt-master ended unexpectedly \(3\).*disk full/s);
  expect(demo.status).toBe(1);
  expect(leftovers()).toEqual([]);
});

test('Ctrl-C during the start cleans up', async () => {
  const { demo, leftovers } = startDemo([], { 'bin/salt-minion': 'setInterval(() => {}, 1000)' });
  await demo.printed(/Starting a master/);
  await demo.stop('SIGINT');
  expect(demo.status).toBe(130);
  expect(leftovers()).toEqual([]);
});

test("with --stay, the printed commands and the console's login work until Ctrl-C", async () => {
  const { demo, family, leftovers } = startDemo(['--stay']);
  const [commands] = await demo.printed(/^ +export PATH=.*jobs\.list_jobs$/ms, 50_000);
  const shell = await family.spawn('sh', ['-ec', commands]).finished();
  expect(shell.status, shell.report()).toBe(0);
  expect(shell.stdout).toMatch(/web1:\s+True.*Accepted Keys:\s+web1.*service\.start/s);
  const [, address, username, password] = await demo.printed(/(http:\S+) +user: (\S+) +password: (\S+)\n/);
  expect(await (await fetch(address)).text()).toContain('<title>Brine</title>');
  const body = new URLSearchParams({ username, password, eauth: 'sharedsecret' });
  expect((await fetch(new URL('../login', address), { method: 'POST', body })).status).toBe(200);
  await demo.printed(/until Ctrl-C.*service\.start on web1 returned true/s);
  await demo.stop('SIGINT');
  expect(demo.status).toBe(0);
  expect(leftovers()).toEqual([]);
});
