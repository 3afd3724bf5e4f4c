import fs from 'node:fs';
import { expect, test } from 'vitest';
import { writeAtomic } from '../../../src/system/fs/atomic.ts';
import { run } from '../../../src/system/process/run.ts';
import { scratch } from '../../scratch.ts';

const modeOf = (path: string): number => fs.statSync(path).mode & 0o7777;

test('creates a file with the given mode, whatever the umask, and leaves nothing beside it', async () => {
  const root = scratch();
  await writeAtomic(`${root}/a`, 'one', { mode: 0o666 });
  expect([fs.readFileSync(`${root}/a`, 'utf8'), modeOf(`${root}/a`), fs.readdirSync(root)]).toEqual([
    'one',
    0o666,
    ['a'],
  ]);
});

test('keeps the mode and owner, and a reader of the old file sees it whole', async () => {
  const file = `${scratch({ a: 'old' })}/a`;
  if (process.getuid?.() === 0) fs.chownSync(file, 12345, 54321);
  fs.chmodSync(file, 0o4750);
  const { uid, gid, mode } = fs.statSync(file);
  const reader = fs.openSync(file, 'r');
  await writeAtomic(file, 'new');
  expect(fs.statSync(file)).toMatchObject({ uid, gid, mode });
  expect([fs.readFileSync(reader, 'utf8'), fs.readFileSync(file, 'utf8')]).toEqual(['old', 'new']);
  fs.closeSync(reader);
});

test('writes through links, even to a file that does not exist yet', async () => {
  const root = scratch({ 'deep/er/': '' });
  fs.symlinkSync('deep/er', `${root}/folder`);
  fs.symlinkSync('../target', `${root}/deep/er/link`);
  await writeAtomic(`${root}/folder/link`, 'text');
  expect(fs.readFileSync(`${root}/deep/target`, 'utf8')).toBe('text');
  expect(fs.lstatSync(`${root}/deep/er/link`).isSymbolicLink()).toBe(true);
});

test('does not replace what is not a regular file', async () => {
  const fifo = `${scratch()}/fifo`;
  await run(['mkfifo', fifo]);
  const [read] = await Promise.all([run(['cat', fifo]), writeAtomic(fifo, 'through')]);
  expect([read.stdout, fs.statSync(fifo).isFIFO()]).toEqual(['through', true]);
});

test('fails on a missing folder and on a loop of links', async () => {
  const root = scratch();
  fs.symlinkSync('loop', `${root}/loop`);
  await expect(writeAtomic(`${root}/none/a`, '')).rejects.toMatchObject({ code: 'ENOENT' });
  await expect(writeAtomic(`${root}/loop`, '')).rejects.toMatchObject({ code: 'ELOOP' });
});
