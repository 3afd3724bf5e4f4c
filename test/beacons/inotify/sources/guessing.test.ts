import fs from 'node:fs';
import { beforeEach, expect, test, vi } from 'vitest';
import { watch } from '../../watching.ts';

// This is what happens on a processor for which the package has no native code.
beforeEach(() => {
  vi.spyOn(process, 'dlopen').mockImplementation(() => {
    throw new Error('wrong ELF class');
  });
});

test('without the native code it says so once, names the masks that it lacks, and serves the others', async () => {
  const files = (folder) => ({
    [`${folder}/d`]: { mask: ['open', 'create', 'delete', 'attrib'], recurse: true, auto_add: true },
    [`${folder}/conf`]: { mask: 'modify' },
  });
  const { step, minion } = await watch((folder) => ({ inotify: { files: files(folder) } }), {
    'w/d/a': '',
    'w/conf': '',
  });
  expect(minion.logged).toEqual([
    expect.stringMatching(/it watches through Node.*wrong ELF class/),
    expect.stringContaining("/d: without the kernel's events, it lacks open"),
  ]);
  expect(await step('chmod 600 d/a', 1)).toEqual(['IN_ATTRIB ./d/a (inferred)']);
  expect(await step('mkdir d/e; : > d/e/b', 2)).toEqual([
    'IN_CREATE|IN_ISDIR ./d/e (inferred)',
    'IN_CREATE ./d/e/b (inferred)',
  ]);
  expect(await step('rm d/e/b', 1)).toEqual(['IN_DELETE ./d/e/b (inferred)']);
  expect(await step('echo x >> conf', 1)).toEqual(['IN_MODIFY ./conf (inferred)']);
  expect(await step('echo y > new; mv new conf', 1)).toEqual(['IN_MODIFY ./conf (inferred)']);
  expect(await step('echo z >> conf', 1)).toEqual(['IN_MODIFY ./conf (inferred)']);
});

test('an upload is announced only when it is closed', async () => {
  const { step, folder } = await watch((folder) => ({ inotify: { files: { [folder]: { mask: 'close_write' } } } }));
  const upload = fs.openSync(`${folder}/open`, 'w');
  fs.writeSync(upload, 'half');
  expect(await step('echo whole > done', 1)).toEqual(['IN_CLOSE_WRITE ./done (inferred)']);
  fs.closeSync(upload);
  expect(await step(':', 1)).toEqual(['IN_CLOSE_WRITE ./open (inferred)']);
});
