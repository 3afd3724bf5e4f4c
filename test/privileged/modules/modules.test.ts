import path from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { bootContainer, type Container } from '../container.ts';

type Call = (...words: string[]) => Promise<unknown>;

async function boot(settings = ''): Promise<{ box: Container; call: Call }> {
  const { outputFiles } = buildSync({
    entryPoints: [path.join(import.meta.dirname, 'call.ts')],
    banner: { js: "const require = (await import('node:module')).createRequire(import.meta.url);" },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  const box = await bootContainer();
  await box.write({ '/opt/call.mjs': outputFiles[0]?.text ?? '', '/etc/salt/minion': `id: box\n${settings}` });
  return { box, call: async (...words) => JSON.parse(await box.sh('node /opt/call.mjs "$@"', words)) };
}

/** Each step is a call, and its answer. */
async function follow(call: Call, steps: [string, unknown][]): Promise<void> {
  for (const [words, answer] of steps) expect(await call(...`service.${words}`.split(' ')), words).toEqual(answer);
}

const lifeCycle = (name: string): [string, unknown][] => [
  [`available ${name}`, true],
  ['missing none', true],
  ['status none', false],
  [`start ${name}`, true],
  [`restart ${name}`, true],
  [`force_reload ${name}`, true],
  [`status ${name}*`, { [name]: true }],
  [`stop ${name}`, true],
  [`status ${name}`, false],
  [`enable ${name}`, true],
  [`enabled ${name}`, true],
  ['get_enabled', expect.arrayContaining([name])],
  [`disable ${name}`, true],
  [`disable ${name}`, true],
  [`enabled ${name}`, false],
  ['get_disabled', expect.arrayContaining([name])],
];

test('service.* over systemd', async () => {
  const { box, call } = await boot();
  const unit = (seconds: number): Record<string, string> => ({
    '/lib/systemd/system/nap.service': `[Service]\nType=exec\nExecStart=/bin/sleep ${seconds}\n[Install]\nWantedBy=multi-user.target\n`,
  });
  await box.write(unit(600));
  await follow(call, [
    ...lifeCycle('nap'),
    ['mask nap', true],
    ['masked nap', true],
    ['masked nap runtime=True', false],
  ]);
  await expect(call('service.start', 'nap')).rejects.toThrow('is masked');
  await follow(call, [['start nap unmask=True', true]]);
  await box.write(unit(601));
  await follow(call, [['restart nap', true]]);
  expect(await box.sh('pgrep -a sleep')).toContain('sleep 601');
});

test('service.* over SysV scripts', async () => {
  const { box, call } = await boot('providers: {service: sysv}');
  const script = `#!/bin/sh
### BEGIN INIT INFO
# Provides: nap
# Default-Start: 2 3 4 5
# Default-Stop: 0 1 6
### END INIT INFO
case "$1" in status) test -e /run/nap ;; stop) rm /run/nap ;; *) touch /run/nap ;; esac
`;
  await box.write({ '/etc/init.d/nap': script });
  await box.sh('chmod +x /etc/init.d/nap');
  await follow(call, [...lifeCycle('nap'), ['status any sig=systemd-journald', true], ['status any sig=^none', false]]);
});

test("runas gives the user's groups, home and login variables", async () => {
  const { box, call } = await boot();
  await box.sh(
    'useradd -m solo; useradd -m -G adm ann; for u in solo ann; do echo "export TIDE=$u" >> /home/$u/.profile; done',
  );
  const show = 'echo $(id -un) $(id -Gn) $PWD $TIDE "$OWN" $(umask) >/dev/stderr';
  const options = [`env={OWN: "it's  so"}`, 'umask=27'];
  expect(await call('cmd.run', show, 'runas=solo', ...options)).toBe("solo solo /home/solo solo it's  so 0027");
  expect(await call('cmd.run', show, 'runas=ann', ...options)).toBe("ann ann adm /home/ann ann it's  so 0027");
  expect(await call('cmd.run', 'id -gn', 'runas=solo', 'group=adm')).toBe('adm');
});
