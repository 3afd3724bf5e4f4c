import { expect, test } from 'vitest';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

test('the example tree serves a page, settles, and reloads nginx when the pillar changes', async () => {
  const box = await bootContainer();
  await box.write({ '/etc/salt/minion': 'id: web1\nfile_client: local\n' });
  await box.sh('cp -r /opt/brine/srv/salt /opt/brine/srv/pillar /srv/');

  /** The module and id of each state that changed. */
  async function apply(...words: string[]): Promise<string[]> {
    const { local } = JSON.parse(await box.sh('salt-call --out=json --retcode-passthrough state.apply "$@"', words));
    const changed = Object.keys(local).filter((key) => Object.keys(local[key].changes).length > 0);
    return changed.map((key) => key.split('_|-', 2).join(' '));
  }
  async function page(port: number): Promise<string | undefined> {
    const { status, stdout } = await box.run(
      'node',
      '-e',
      `fetch('http://127.0.0.1:${port}/').then((page) => page.text()).then(console.log)`,
    );
    return status === 0 ? stdout : undefined;
  }
  const mainPid = (): Promise<string> => box.sh('systemctl show --value --property=MainPID nginx');

  expect(await apply('test=True')).toContain('pkg nginx');
  await box.sh('test ! -e /usr/sbin/nginx; test ! -e /home/ada');

  expect(await apply()).toEqual(expect.arrayContaining(['pkg nginx', 'service nginx', 'user user ada']));
  expect(await waitFor('the page', () => page(8080))).toContain('<h1>Hello from Brine</h1>\n<p>Served by web1.');
  expect(await box.sh('id -Gn ada')).toBe('ada webmasters');
  expect(await apply()).toEqual([]);

  const before = await mainPid();
  await box.sh('sed -i s/8080/8081/ /srv/pillar/site.sls');
  expect(await apply()).toEqual(['file /etc/nginx/conf.d/site.conf', 'service nginx']);
  expect(await waitFor('the page on its new port', () => page(8081))).toContain('Hello from Brine');
  expect(await mainPid()).toBe(before);
});
