import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { polled } from '../../beacons/polling.ts';
import { Child } from '../../child.ts';
import { LocalMinion } from '../../modules/minion.ts';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

const FILES = {
  minion: 'id: box\nloop_interval: 0.1\n',
  'run.mjs': buildSync({
    entryPoints: [path.join(import.meta.dirname, 'run-beacons.ts')],
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  }).outputFiles[0]!.text,
};

/** Gives the runner's lines one at a time. */
function reader(runner: Child): () => Promise<unknown> {
  let taken = 0;
  return async () => {
    const line = await waitFor('an event', () => {
      if (runner.stderr) throw new Error(runner.report());
      return runner.stdout.split('\n').slice(0, -1)[taken];
    });
    taken++;
    return JSON.parse(line);
  };
}

/** Runs beacons with mounts, a network and processes of their own, all of which end with the test. */
function isolated(setup: string, beacons: (folder: string) => object) {
  const folder = path.dirname(new LocalMinion('').path('box/minion'));
  fs.mkdirSync(folder);
  for (const [name, text] of Object.entries(FILES)) fs.writeFileSync(path.join(folder, name), text);
  const script = `cd "$1"\n${setup}\nexec "$2" run.mjs "$1" "$3"`;
  const namespaces = ['--mount', '--net', '--pid', '--kill-child', '--mount-proc'];
  const words = [folder, process.execPath, JSON.stringify(beacons(folder))];
  const runner = new Child('unshare', [...namespaces, 'sh', '-ec', script, 'sh', ...words]);
  onTestFinished(() => runner.kill());
  return { folder, runner, next: reader(runner) };
}

test('diskusage follows file systems that fill and empty, beside more hung mounts than Node has threads', async () => {
  // A FUSE mount whose program never answers.
  const setup = `
    for fd in 3 4 5 6 7; do
      mkdir m-hung$fd; eval "exec $fd<>/dev/fuse"
      mount -i -t fuse -o fd=$fd,rootmode=40000,user_id=0,group_id=0 hung m-hung$fd
    done
    for name in m-a 'm-b c'; do mkdir "$name"; mount -t tmpfs -o size=1m small "$name"; done
    fallocate -l 768k m-a/file`;
  const { folder, runner, next } = isolated(setup, (folder) => ({
    diskusage: { [`${folder}/m-.*`]: '70%', clear_below: '30%', onchangeonly: true },
  }));
  const resize = (name: string, share: number) =>
    fs.writeFileSync(`/proc/${runner.pid}/root${folder}/${name}/file`, Buffer.alloc(share * 2 ** 20));
  const alarm = 'salt/beacon/box/diskusage/';
  expect(await next()).toEqual([alarm, { diskusage: 75, mount: `${folder}/m-a`, id: 'box' }]);
  resize('m-b c', 1);
  expect(await next()).toMatchObject([alarm, { mount: `${folder}/m-b c` }]);
  fs.truncateSync(`/proc/${runner.pid}/root${folder}/m-a/file`, 2 ** 18);
  expect(await next()).toEqual([
    'salt/minion/box/recovered/diskusage/',
    { diskusage: 25, mount: `${folder}/m-a`, id: 'box' },
  ]);
  expect(await next()).toEqual(['problem', expect.stringMatching(/m-hung\d: it does not answer within 10 s/)]);
});

test('network_info counts a packet', async () => {
  const setup = `ip link set lo up
    "$2" -e 'const s = dgram.createSocket("udp4").on("message", () => s.close());
      s.bind(0, "127.0.0.1", () => s.send("12345", s.address().port, "127.0.0.1"))'`;
  const { next } = isolated(setup, () => ({
    quiet: { beacon_module: 'network_info', interfaces: { lo: { type: 'greater', packets_sent: 1 } } },
    network_info: { interfaces: { lo: { packets_sent: 1 } } },
  }));
  const network_info = { bytes_sent: 33, bytes_recv: 33, packets_sent: 1, packets_recv: 1, errin: 0, dropout: 0 };
  for (let tick = 0; tick < 3; tick++)
    expect(await next()).toMatchObject(['salt/beacon/box/network_info/', { interface: 'lo', network_info }]);
});

test('memusage follows a process that takes memory and ends', async () => {
  const [[, , { memusage }]] = (await (await polled('memusage', { percent: 0 })).tick()) as [
    [string, string, { memusage: number }],
  ];
  const { tick } = await polled('memusage', { percent: memusage + 4, onchangeonly: true });
  const blocks = Math.ceil((os.totalmem() * 0.08) / 2 ** 26);
  const script = `const kept = Array.from({ length: ${blocks} }, () => Buffer.alloc(2 ** 26, 1)); setInterval(() => kept, 1e6)`;
  const hog = new Child(process.execPath, ['-e', script]);
  onTestFinished(() => hog.kill());
  expect((await waitFor('the alarm', async () => (await tick())[0]))[0]).toBe('alarm');
  await hog.stop();
  expect((await waitFor('the recovery', async () => (await tick())[0]))[0]).toBe('recovery');
});

test('pkg follows apt, and starts no process while nothing changes', async () => {
  const box = await bootContainer();
  await box.write({ '/srv/minion': FILES.minion, '/srv/run.mjs': FILES['run.mjs'] });
  const publish = (version: string) =>
    box.sh(
      `mkdir -p /srv/repo /tmp/p/DEBIAN; cd /srv/repo
      printf 'Package: tea\\nVersion: %s\\nArchitecture: all\\nMaintainer: T <t@example.org>\\nDescription: test\\n' $1 > /tmp/p/DEBIAN/control
      dpkg-deb --build /tmp/p tea.deb
      { dpkg-deb --field tea.deb; echo "Filename: ./tea.deb"; echo "Size: $(wc -c < tea.deb)"; echo "SHA256: $(sha256sum tea.deb | cut -d' ' -f1)"; } > Packages
      echo 'deb [trusted=yes] copy:/srv/repo ./' > /etc/apt/sources.list.d/tea.list; apt-get -qq update`,
      [version],
    );
  await publish('1');
  await box.sh(`apt-get -qq install tea
    for tool in apt-cache dpkg-query; do
      printf '#!/bin/sh\\n/usr/bin/%s "$@"; status=$?; echo %s >> /tmp/calls; exit $status\\n' $tool $tool > /usr/local/bin/$tool; chmod +x /usr/local/bin/$tool
    done; touch /tmp/calls`);
  const runner = box.spawn(['node', '/srv/run.mjs', '/srv', JSON.stringify({ pkg: { pkgs: ['tea'] } })]);
  const next = reader(runner);
  await waitFor('the first reading', async () => (await box.sh('cat /tmp/calls')).includes('apt-cache'));
  expect(await box.sh('sleep 1; cat /tmp/calls')).toBe('dpkg-query\napt-cache');
  const event = (status: string, version: string | null) => [
    'salt/beacon/box/pkg/',
    { pkg: 'tea', status, version, id: 'box' },
  ];
  await publish('2.0');
  expect(await next()).toEqual(event('upgrade', '2.0'));
  await box.sh('apt-get -qq remove tea');
  expect(await next()).toEqual(event('not-installed', null));
  await box.install('tea');
  expect(await next()).toEqual(event('installed', '2.0'));
});
