import { expect, test } from 'vitest';
import { bootContainer } from '../container.ts';

const SLS = `
early: {file.managed: [name: /srv/early, contents: x, user: root, group: root]}
account: {cmd.run: [name: useradd -U ann, unless: id ann]}
secret: {file.managed: [name: /srv/new/secret, contents: x, user: ann, group: ann, mode: 640, makedirs: True]}
kept: {file.managed: [name: /srv/kept, contents: new]}
setuid: {file.managed: [name: /srv/setuid, user: ann]}
tree: {file.directory: [name: /srv/tree, user: ann, group: ann, recurse: [user]]}
link: {file.symlink: [name: /srv/link, target: early, user: ann]}
copy: {file.copy: [name: /srv/copy, source: /srv/new/secret, preserve: True]}
site: {file.recurse: [name: /srv/site, source: salt://site, user: ann, group: daemon]}
moved: {file.rename: [name: /dev/shm/moved, source: /srv/moving]}
`;

const EXPECTED = `/srv/early root:root 644
/srv/new ann:ann 750
/srv/new/secret ann:ann 640
/srv/kept daemon:bin 604
/srv/setuid ann:root 4755
/srv/tree ann:ann 755
/srv/tree/link ann:root 777
/srv/link ann:ann 777
/srv/copy ann:ann 640
/srv/site/a ann:daemon 644
/dev/shm/moved daemon:bin 604`;

test('file states set and keep owners, also of an account that the same run creates', async () => {
  const box = await bootContainer();
  await box.write({ '/srv/salt/s.sls': SLS, '/srv/salt/site/a': 'a' });
  await box.sh(`cd /srv; mkdir tree; ln -s ../early tree/link; install -m 4755 /dev/null setuid
    for name in kept moving; do install -o daemon -g bin -m 604 /dev/null $name; done`);
  const call = async (...words: string[]): Promise<Record<string, { changes: object }>> =>
    JSON.parse(await box.sh('exec salt-call --local --out=json "$@"', words)).local;

  await call('state.apply', 's');
  const paths = EXPECTED.split('\n').map((line) => line.replace(/ .*/, ''));
  expect(await box.sh('stat -c "%n %U:%G %a" "$@"', paths)).toBe(EXPECTED);
  const again = Object.values(await call('state.apply', 's'));
  expect(again.flatMap(({ changes }) => Object.keys(changes))).toEqual([]);

  await call('file.chown', '/srv/early', 'ann', 'daemon');
  await call('file.chgrp', '/srv/kept', 'ann');
  expect(await box.sh('stat -c %U:%G /srv/early /srv/kept')).toBe('ann:daemon\ndaemon:ann');
});
