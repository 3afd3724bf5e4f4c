import fs from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { dict } from '../../../src/data/values/value.ts';
import { loadLibc } from '../../../src/system/native/libc.ts';
import { waitFor } from '../../wait.ts';
import { watch } from '../watching.ts';

const inotify =
  (options, below = '', more = {}) =>
  (folder) => ({ inotify: { files: { [folder + below]: options }, ...more } });
const DEEP = { recurse: true, auto_add: true };

describe('in a folder', () => {
  test('each mask gives its own event', async () => {
    const mask = ['open', 'access', 'modify', 'attrib', 'close_write', 'close_nowrite', 'create', 'delete'];
    const { step } = await watch(inotify({ mask, ...DEEP }), { 'w/a': 'x', 'w/d/': '' });
    expect(await step('echo x >> a', 3)).toEqual(['IN_OPEN ./a', 'IN_MODIFY ./a', 'IN_CLOSE_WRITE ./a']);
    expect(await step('read line < a', 3)).toEqual(['IN_OPEN ./a', 'IN_ACCESS ./a', 'IN_CLOSE_NOWRITE ./a']);
    expect(await step('touch -c a', 1)).toEqual(['IN_ATTRIB ./a']);
    // The beacon lists the new folder, and that is not reported.
    expect(await step('mkdir e', 1)).toEqual(['IN_CREATE|IN_ISDIR ./e']);
    expect(await step('ln -s a e/link', 1)).toEqual([expect.stringContaining('IN_CREATE ./e/link')]);
    expect(await step('rm a', 1)).toEqual(['IN_DELETE ./a']);
  });

  test('each save gives one modify, and so does a write to a file that stays open', async () => {
    const { step, folder } = await watch(inotify({ mask: 'modify' }), { 'w/a': 'old', 'w/end': '' });
    expect(await step('echo 1 > a; echo 2 > a; echo >> end', 3)).toEqual([
      'IN_MODIFY ./a',
      'IN_MODIFY ./a',
      'IN_MODIFY ./end',
    ]);
    const log = fs.openSync(`${folder}/a`, 'a');
    fs.writeSync(log, 'line');
    expect(await step(':', 1)).toEqual(['IN_MODIFY ./a']);
    fs.closeSync(log);
  });

  test('a creation is no move, and the halves of a move are paired', async () => {
    const { step, events, folder } = await watch(inotify({ mask: ['moved_from', 'moved_to'] }));
    await step(': > a; mv a b', 0);
    await waitFor('the move', () => events.length >= 2);
    expect(events).toMatchObject([
      { change: 'IN_MOVED_FROM', path: `${folder}/a`, cookie: expect.any(Number) },
      { change: 'IN_MOVED_TO', path: `${folder}/b`, cookie: events[0].cookie, moved_from: `${folder}/a` },
    ]);
  });

  test('an upload is announced when it is closed, even in a folder that it has just made', async () => {
    const { step, folder } = await watch(inotify({ mask: 'close_write', ...DEEP }));
    fs.mkdirSync(`${folder}/in`);
    const upload = fs.openSync(`${folder}/in/open`, 'w');
    fs.writeSync(upload, 'half');
    expect(await step('echo whole > in/done', 1)).toEqual(['IN_CLOSE_WRITE ./in/done (inferred)']);
    fs.closeSync(upload);
    expect(await step(':', 1)).toEqual(['IN_CLOSE_WRITE ./in/open']);
  });

  test('what is inferred of a new folder follows its renames and deletions', async () => {
    const { step, folder, events } = await watch(inotify({ mask: ['create', 'close_write', 'delete'], ...DEEP }));
    fs.mkdirSync(`${folder}/d`);
    for (const name of ['done', 'brief', 'draft']) fs.writeFileSync(`${folder}/d/${name}`, 'whole');
    const upload = fs.openSync(`${folder}/d/open`, 'w');
    // The beacon has listed the folder then, and has not yet asked which files are open.
    while (events.length < 5) await setImmediate();
    expect((await step('mv d/draft d/final; rm d/brief; mv d e', 8)).slice(5).toSorted()).toEqual([
      'IN_CLOSE_WRITE ./e/done (inferred)',
      'IN_CLOSE_WRITE ./e/final (inferred)',
      'IN_DELETE ./d/brief',
    ]);
    fs.closeSync(upload);
    expect(await step(':', 1)).toEqual(['IN_CLOSE_WRITE ./e/open']);
  });

  test('folders that are made in a new folder were not moved there', async () => {
    const { step } = await watch(inotify({ mask: ['moved_to', 'close_write'], ...DEEP }));
    expect(await step('mkdir -p a/b/c; : > a/b/c/f', 1)).toEqual(['IN_CLOSE_WRITE ./a/b/c/f (inferred)']);
  });

  test('a file that an editor replaces counts as written, unless moves are asked for', async () => {
    const files = { 'w/a': '', draft: '' };
    const plain = await watch(inotify({ mask: ['modify', 'close_write'] }), files);
    expect(await plain.step('mv ../draft a', 2)).toEqual(['IN_MODIFY ./a (inferred)', 'IN_CLOSE_WRITE ./a (inferred)']);
    const exact = await watch(inotify({ mask: ['modify', 'moved_to', 'delete'] }), files);
    expect(await exact.step('mv ../draft a; rm a', 2)).toEqual(['IN_MOVED_TO ./a', 'IN_DELETE ./a']);
  });

  test('recurse, auto_add and exclude', async () => {
    const exclude = ['*.swp', { '~$': { regex: true } }];
    const { step } = await watch(inotify({ mask: 'create', ...DEEP, exclude }), { 'w/old/': '' });
    expect(await step(': > old/a.swp; : > old/a~; : > old/a', 1)).toEqual(['IN_CREATE ./old/a']);
    expect(await step('mkdir -p new/deep; : > new/deep/early', 3)).toEqual([
      'IN_CREATE|IN_ISDIR ./new',
      'IN_CREATE|IN_ISDIR ./new/deep (inferred)',
      'IN_CREATE ./new/deep/early (inferred)',
    ]);
    expect(await step(': > new/deep/late', 1)).toEqual(['IN_CREATE ./new/deep/late']);
  });

  test('a subfolder is followed through a rename, and dropped when it leaves', async () => {
    const { step } = await watch(inotify({ mask: 'create', recurse: true }), { 'w/a/b/': '' });
    expect(await step('mv a c; : > c/b/x', 1)).toEqual(['IN_CREATE ./c/b/x']);
    expect(await step('mv c ../gone; : > ../gone/b/y; mkdir n; : > n/z; : > end', 2)).toEqual([
      'IN_CREATE|IN_ISDIR ./n',
      'IN_CREATE ./end',
    ]);
  });

  test('a new folder that is renamed before its watch is set loses nothing', async () => {
    const { step } = await watch(inotify({ mask: 'create', ...DEEP }));
    expect(await step('mkdir a; : > a/x; mv a b', 2)).toEqual(['IN_CREATE|IN_ISDIR ./a', 'IN_CREATE ./b/x (inferred)']);
  });

  test('names that are not ASCII, or not even UTF-8, are watched', async () => {
    const { step } = await watch(inotify({ mask: 'create', ...DEEP }, '/é'), { 'w/é/': '' });
    const odd = String.raw`"é/$(printf '\377')"`;
    expect(await step(`mkdir ${odd}; : > ${odd}/ü`, 2)).toEqual([
      'IN_CREATE|IN_ISDIR ./é/\ufffd',
      'IN_CREATE ./é/\ufffd/ü (inferred)',
    ]);
  });

  test('a folder that two paths reach gives each event once', async () => {
    const files = (folder) => ({
      [folder]: { mask: ['create', 'delete'], recurse: true },
      [`${folder}/d`]: { mask: 'create' },
    });
    const { step } = await watch((folder) => ({ inotify: { files: files(folder) } }), { 'w/d/': '' });
    expect(await step(': > d/a', 1)).toEqual(['IN_CREATE ./d/a']);
    expect(await step('rm d/a', 1)).toEqual(['IN_DELETE ./d/a']);
  });

  test('two trees, one in the other, give the events of new folders once', async () => {
    const options = { mask: 'create', ...DEEP };
    const { step } = await watch(
      (folder) => ({ inotify: { files: { [folder]: options, [`${folder}/s`]: options } } }),
      { 'w/s/': '' },
    );
    expect(await step('mkdir -p s/a/b; : > s/a/b/f', 3)).toHaveLength(3);
    expect(await step(': > end', 1)).toEqual(['IN_CREATE ./end']);
  });

  test('two folders that are exchanged are watched under their new names', async () => {
    const { step, folder, events } = await watch(inotify({ mask: 'create', recurse: true }), {
      'w/a/x': '',
      'w/b/y': '',
    });
    const RENAME_EXCHANGE = 2;
    const rename = loadLibc().declare('int renameat2(int, const char *, int, const char *, int)');
    expect(rename(0, `${folder}/a`, 0, `${folder}/b`, RENAME_EXCHANGE)).toBe(0);
    await waitFor('both to be listed', () =>
      ['/a/y', '/b/x'].every((end) => events.some(({ path }) => path.endsWith(end))),
    );
    events.length = 0;
    expect(await step(': > a/1; : > b/2', 2)).toEqual(['IN_CREATE ./a/1', 'IN_CREATE ./b/2']);
  });

  test("the minion's own data is left out", async () => {
    const { step, minion } = await watch(inotify({ mask: 'create', ...DEEP }, '/..'));
    const { data_dir } = minion.config;
    expect(data_dir.startsWith(minion.path(''))).toBe(true);
    const seen = await step(`mkdir -p ${data_dir}; : > ${data_dir}/outbox; : > ${data_dir}-other`, 1);
    while (!seen.some((text) => text.includes('-other'))) seen.push(...(await step(':', 1)));
    seen.push(...(await step(': > end', 1)));
    expect(seen.filter((text) => text.includes('outbox'))).toEqual([]);
  });

  test('coalesce merges equal events', async () => {
    const { step } = await watch(inotify({ mask: 'modify' }, '', { coalesce: true }), { 'w/a': '', 'w/b': '' });
    expect(await step('echo >> a; echo >> b; echo >> a; echo >> b', 2)).toEqual(['IN_MODIFY ./a', 'IN_MODIFY ./b']);
  });
});

describe('a configured path', () => {
  test('is followed as it appears, is replaced by a rename, and goes', async () => {
    const { step } = await watch(inotify({ mask: ['modify', 'delete_self'] }, '/later/conf', { interval: 3600 }));
    expect(await step('mkdir later; echo 1 > later/conf', 1)).toEqual(['IN_MODIFY ./later/conf (inferred)']);
    expect(await step('echo 2 > new; mv new later/conf', 2)).toEqual([
      'IN_DELETE_SELF ./later/conf',
      'IN_MODIFY ./later/conf (inferred)',
    ]);
    expect(await step('echo 3 >> later/conf', 1)).toEqual(['IN_MODIFY ./later/conf']);
    expect(await step('rm later/conf', 1)).toEqual(['IN_DELETE_SELF ./later/conf']);
    expect(await step(': > later/conf', 1)).toEqual(['IN_MODIFY ./later/conf (inferred)']);
    expect(await step('mv later earlier', 1)).toEqual(['IN_DELETE_SELF ./later/conf (inferred)']);
  });

  test('is seen written through another hard link, and with its size and time kept', async () => {
    const { step } = await watch(inotify({ mask: 'modify' }, '/a'), { 'w/a': 'one' });
    expect(await step('ln a ../other; echo >> ../other', 1)).toEqual(['IN_MODIFY ./a']);
    expect(await step('cp -p a b; printf two 1<> a; touch -r b a', 1)).toEqual(['IN_MODIFY ./a']);
  });

  test('is followed when a link on its way is turned', async () => {
    const files = { 'w/v1/conf': '1', 'w/v2/conf': '2' };
    const { step } = await watch(inotify({}, '/conf', { interval: 3600 }), files);
    expect(await step('ln -s v1 data; ln -s data/conf conf', 2)).toEqual([
      'IN_CREATE ./conf',
      'IN_MODIFY ./conf (inferred)',
    ]);
    // Kubernetes updates a ConfigMap so.
    expect(await step('ln -s v2 next; mv -T next data; rm -r v1', 1)).toEqual(['IN_MODIFY ./conf (inferred)']);
    expect(await step('rm v2/conf', 1)).toEqual(['IN_DELETE ./conf']);
  });

  test('is compared with the folder that it replaces', async () => {
    const files = { 'w/site/both': '1', 'w/site/old': '', 'w/next/both': '2', 'w/next/new': '' };
    const { step } = await watch(inotify({}, '/site'), files);
    expect((await step('mv site last; mv next site', 4)).toSorted()).toEqual([
      'IN_CREATE ./site/new (inferred)',
      'IN_CREATE|IN_ISDIR ./site (inferred)',
      'IN_DELETE ./site/old (inferred)',
      'IN_MODIFY ./site/both (inferred)',
    ]);
    expect(await step(': > last/x; : > site/y', 1)).toEqual(['IN_CREATE ./site/y']);
  });
});

describe('flags', () => {
  test('excl_unlink leaves out a file that has been deleted', async () => {
    const script = 'exec 3> a; rm a; echo >&3; echo >> b';
    const usual = await watch(inotify({ mask: ['modify'] }));
    expect(await usual.step(script, 2)).toEqual(['IN_MODIFY ./a', 'IN_MODIFY ./b']);
    const flagged = await watch(inotify({ mask: ['modify', 'excl_unlink'] }));
    expect(await flagged.step(script, 1)).toEqual(['IN_MODIFY ./b']);
  });

  test('oneshot gives one event until the next interval', async () => {
    const { step } = await watch(inotify({ mask: ['create', 'oneshot'] }));
    expect(await step(': > a; : > b', 1)).toEqual(['IN_CREATE ./a']);
    const next = await waitFor('another event', async () => (await step('rm -f c; : > c', 0))[0]);
    expect(next).toBe('IN_CREATE ./c');
  });

  test('dont_follow watches a link itself', async () => {
    const { step } = await watch(inotify({ mask: ['create', 'modify', 'attrib', 'dont_follow'] }, '/link'), {
      'w/a': '',
    });
    expect(await step('ln -s a link', 2)).toEqual(['IN_CREATE ./link', 'IN_MODIFY ./link (inferred)']);
    expect(await step('echo >> a; touch -h link', 1)).toEqual(['IN_ATTRIB ./link']);
  });

  test('onlydir says so of a file', async () => {
    const { minion } = await watch(inotify({ mask: ['modify', 'onlydir'] }, '/a'), { 'w/a': '' });
    expect(minion.logged).toEqual([expect.stringContaining('it is no folder and its mask has onlydir')]);
  });
});

test('after an overflow it says so and reports what changed, while another path misses nothing', async () => {
  const mask = ['create', 'delete', 'modify', 'close_write'];
  const files = {
    'w/quiet/': '',
    'w/busy/same': '',
    'w/busy/mark': '',
    'w/busy/edited': '',
    'w/busy/gone/x': '',
    'w/busy/1.tmp': '',
    'w/busy/2.tmp': '',
  };
  const configuration = (folder) => ({
    inotify: { files: { [`${folder}/busy`]: { mask, ...DEEP, exclude: ['*.tmp'] }, [`${folder}/quiet`]: { mask } } },
  });
  const { step, folder, events, minion } = await watch(configuration, files);
  // A change counts as missed if it is later than the last time that the queue was seen empty.
  await waitFor('the files to age', () => Date.now() - fs.statSync(`${folder}/busy/2.tmp`).ctimeMs > 50);
  await step(': > busy/first', 2);
  await waitFor('that file to age', () => Date.now() - fs.statSync(`${folder}/busy/first`).ctimeMs > 50);
  // This makes the beacon read the queue now, which it may not have done since, and leaves no fresh file.
  await step('rm busy/mark', 1);
  const limit = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  for (let n = 0; n <= limit; n++) fs.chmodSync(`${folder}/busy/${1 + (n % 2)}.tmp`, 0o600);
  await step('cd busy; echo x >> edited; rm -r gone; mkdir new; echo x > new/y; : > ../quiet/z', 0);
  await waitFor('the rescan', () => events.length >= 11);
  expect(events.find(({ change }) => change === 'IN_Q_OVERFLOW').tag).toMatch(
    /^salt\/minion\/[^/]+\/rescan\/inotify\/\/.*busy$/,
  );
  expect((await step(':', 11)).toSorted()).toEqual([
    'IN_CLOSE_WRITE ./busy/edited (inferred)',
    'IN_CLOSE_WRITE ./busy/new/y (inferred)',
    'IN_CLOSE_WRITE ./quiet/z',
    'IN_CREATE ./busy/new/y (inferred)',
    'IN_CREATE ./quiet/z',
    'IN_CREATE|IN_ISDIR ./busy/new (inferred)',
    'IN_DELETE ./busy/gone/x (inferred)',
    'IN_DELETE|IN_ISDIR ./busy/gone (inferred)',
    'IN_MODIFY ./busy/edited (inferred)',
    'IN_MODIFY ./busy/new/y (inferred)',
    'IN_Q_OVERFLOW ./busy',
  ]);
  expect(minion.logged).toEqual([expect.stringContaining('fs.inotify.max_queued_events')]);
});

test('files that are created across an overflow give one event each', async () => {
  const { step, folder } = await watch(inotify({ mask: 'create' }), { 'w/1': '', 'w/2': '' });
  const limit = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  for (let n = 0; n < limit - 500; n++) fs.chmodSync(`${folder}/${1 + (n % 2)}`, 0o600);
  const seen = await step('i=0; while [ $i -lt 1000 ]; do : > f$i; i=$((i + 1)); done', 1001);
  expect(new Set(seen.map((text) => text.split(' ')[1])).size).toBe(1001);
  expect(await step(': > last', 1)).toEqual(['IN_CREATE ./last']);
});

test('an overflow loses neither a renamed folder nor a file that was moved over another', async () => {
  const files = { 'w/1': '', 'w/2': '', 'w/d/': '', 'w/old': '', draft: '', late: '' };
  const { step, folder } = await watch(inotify({ mask: 'moved_to', recurse: true, exclude: ['*/[12]'] }), files);
  await waitFor('the files to age', () => Date.now() - fs.statSync(`${folder}/../late`).ctimeMs > 50);
  const limit = Number(fs.readFileSync('/proc/sys/fs/inotify/max_queued_events', 'utf8'));
  for (let n = 0; n <= limit; n++) fs.chmodSync(`${folder}/${1 + (n % 2)}`, 0o600);
  expect(await step('mv d e; mv ../draft old', 3)).toEqual([
    'IN_Q_OVERFLOW .',
    'IN_MOVED_TO|IN_ISDIR ./e (inferred)',
    'IN_MOVED_TO ./old (inferred)',
  ]);
  expect(await step('mv ../late e/', 1)).toEqual(['IN_MOVED_TO ./e/late']);
});

test('a flood during a state run does not trickle out after it', async () => {
  let asked = 0;
  const stateIsRunning = () => ++asked <= 3000;
  const settings = inotify({ mask: 'attrib' }, '', { disable_during_state_run: true, interval: 3600 });
  const { step, folder } = await watch(settings, { 'w/1': '', 'w/2': '', 'w/later': '' }, { stateIsRunning });
  // The run ends when the beacon has read the whole flood.
  asked = 0;
  for (let n = 0; n < 3000; n++) fs.chmodSync(`${folder}/${1 + (n % 2)}`, 0o600);
  expect(await step('chmod 600 later', 1)).toEqual(['IN_ATTRIB ./later']);
});

test('a wrong mask or path spares the others, though beacons.add refuses it', async () => {
  const settings = (folder) => ({ files: { [folder]: { mask: ['create', 'modfy'] }, relative: {}, '/*.conf': {} } });
  const { step, minion, beacons, folder } = await watch((folder) => ({ inotify: settings(folder) }));
  expect(await step(': > a', 1)).toEqual(['IN_CREATE ./a']);
  expect(minion.logged).toEqual([
    expect.stringContaining("there is no mask 'modfy'"),
    expect.stringContaining('not read as a pattern'),
    expect.stringContaining('relative: the path must be absolute'),
  ]);
  expect(await beacons.check('inotify', dict(settings(folder)))).toContain("there is no mask 'modfy'");
});

test('many paths share a few queues, and stopping leaves none', async () => {
  const queues = () =>
    fs.readdirSync('/proc/self/fd').filter((fd) => {
      try {
        return fs.readlinkSync(`/proc/self/fd/${fd}`).includes('inotify');
      } catch (error) {
        // Another thread may close a file at any moment.
        if (error.code === 'ENOENT') return false;
        throw error;
      }
    }).length;
  const before = queues();
  const files = (folder) =>
    Object.fromEntries(Array.from({ length: 200 }, (_, n) => [`${folder}/${n}`, { mask: 'create' }]));
  const { step, beacons } = await watch((folder) => ({ inotify: { files: files(folder) } }));
  expect(await step(': > 199', 1)).toEqual(['IN_CREATE ./199']);
  expect(queues() - before).toBe(8);
  await beacons.stop();
  expect(queues()).toBe(before);
});
