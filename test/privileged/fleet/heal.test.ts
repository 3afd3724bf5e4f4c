import { expect, test } from 'vitest';
import { Events } from '../../fleet/events.ts';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

test("the ready-made files heal Debian's nginx unit", async () => {
  const box = await bootContainer();
  await box.install('nginx');
  await box.write({ '/etc/salt/minion': 'id: web1\nmaster: 127.0.0.1\n' });
  await box.sh(`
    cd /opt/brine
    install -D -m 644 -t /etc/salt/master.d reactor/reactor.conf
    install -D -m 644 -t /srv/reactor reactor/restart-service.sls
    install -D -m 644 -t /etc/salt/minion.d beacons/beacons.conf
    systemd-run --unit=salt-master salt-master -l info
  `);
  const events = new Events((...args) => box.spawn(['salt-run', ...args]));
  await events.sync();
  await box.sh('systemd-run --unit=salt-minion salt-minion -l info');
  await events.waitFor(({ tag, data }) => tag === 'salt/auth' && data['act'] === 'pend');
  await box.sh('salt-key -y -a web1');

  const beacon = 'salt/beacon/web1/service/nginx';
  const mainPid = (): Promise<string> => box.sh('systemctl show --value --property=MainPID nginx');
  const fetchPage = 'fetch("http://127.0.0.1/").then((page) => page.text()).then(console.log)';
  expect((await events.waitFor(beacon, { timeout: 60_000 })).data).toMatchObject({ nginx: { running: true } });

  const outages = ['systemctl stop nginx', 'systemctl kill --signal=KILL nginx'];
  for (const [round, outage] of outages.entries()) {
    const before = await mainPid();
    // The minion may start nginx again before systemctl has returned, which then reports a cancelled job.
    await box.run('sh', '-c', outage);

    const returned = await events.waitFor(/^salt\/job\/\d+\/ret\/web1$/, { nth: round + 1 });
    expect(returned.data).toMatchObject({ fun: 'service.start', return: true, retcode: 0 });
    await waitFor('the beacon to report nginx up again', () => events.all(beacon).length >= 3 + 2 * round);
    expect(await box.sh('systemctl is-active nginx')).toBe('active');
    expect(await mainPid()).not.toBe(before);
    expect(await box.sh('node -e "$1"', [fetchPage])).toContain('Welcome to nginx');
  }

  await events.sync();
  const states = [true, false, true, false, true].map((running) => ({ running }));
  expect(events.all(beacon).map(({ data }) => data['nginx'])).toMatchObject(states);
  expect(events.all(/^salt\/job\/\d+\/new$/)).toHaveLength(outages.length);
});
