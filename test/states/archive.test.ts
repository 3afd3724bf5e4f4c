import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { gzipSync } from 'node:zlib';
import { type Header, pack } from 'tar-stream';
import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';

/** Made with Python's tarfile and zipfile. Each holds kit/run, with mode 755. */
const PACKED = {
  'tar.bz2':
    'QlpoOTFBWSZTWcw0jrsAAG97gMmQAADAANqAACBgqZ4ACAggAFRGpohhNNNGGmgkpqZNGjT1AaB9zQZCCcUIRpZ8B8sZoEQCzHjxFdARuwI5Ukfxu4D1T9UTLdLhewARbF3JFOFCQzDSOuw=',
  'tar.xz':
    '/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4Cf/AF5dADWaSusj4poSj8dTKho57VBYYgHzbNudO8FymJRZ9mP7Jf/cV/6skT1Y981uOCMr0Z74lyPfUtDnuoSSS123VZ5CG7vUkEwprPA9kQH2c22qGdgn51ieR9b2n36LAAAAAAAsO7NvXQ/cFwABeoBQAAAASkUHE7HEZ/sCAAAAAARZWg==',
  zip: 'UEsDBBQAAAAIAAAAIQDBmmmwBQAAAAMAAAAHAAAAa2l0L3J1bkvP5wIAUEsBAhQDFAAAAAgAAAAhAMGaabAFAAAAAwAAAAcAAAAAAAAAAAAAAO2BAAAAAGtpdC9ydW5QSwUGAAAAAAEAAQA1AAAAKgAAAAAA',
};
const CLIMBING_ZIP =
  'UEsDBBQAAAAIAAAAIQDBmmmwBQAAAAMAAAAGAAAALi4vcnVuS8/nAgBQSwECFAMUAAAACAAAACEAwZppsAUAAAADAAAABgAAAAAAAAAAAAAA7YEAAAAALi4vcnVuUEsFBgAAAAABAAEANAAAACkAAAAAAA==';

type Item = Partial<Header> & { name: string; text?: string };

async function tar(...items: Item[]): Promise<Buffer> {
  const packer = pack();
  for (const { text = '', ...header } of items) packer.entry(header, text);
  packer.finalize();
  const chunks: Buffer[] = [];
  for await (const chunk of packer) chunks.push(chunk as Buffer);
  return Buffer.concat(chunks);
}

class Site extends LocalMinion {
  source = '';

  offer(bytes: Buffer, extension = 'tar'): this {
    this.source = this.path(`kit.${extension}`);
    fs.writeFileSync(this.source, bytes);
    return this;
  }

  extract(args: Fields = {}, test = false): Promise<Record<string, unknown>> {
    return this.state('archive.extracted', { name: this.path('out'), source: this.source, ...args }, { test });
  }
}

const RUN = { name: 'kit/run', text: 'go\n', mode: 0o755 };
const packed = async (extension: string): Promise<Buffer> =>
  extension === 'tgz' ? gzipSync(await tar(RUN)) : Buffer.from(PACKED[extension as 'zip'], 'base64');
const FORMATS = ['tgz', ...Object.keys(PACKED)];

test.each(FORMATS)('a %s is extracted once, and not by a dry run', async (extension) => {
  const site = new Site().offer(await packed(extension), extension);
  expect(await site.call('archive.list', [site.source])).toEqual(['kit/run']);
  expect(await site.extract({}, true)).toMatchObject({ result: null });
  expect(fs.existsSync(site.path('out'))).toBe(false);
  expect(await site.extract()).toMatchObject({ result: true, changes: { extracted_files: ['kit/run'] } });
  expect(site.read('out/kit/run')).toBe('go\n');
  expect(fs.statSync(site.path('out/kit/run')).mode & 0o777).toBe(0o755);
  expect((await site.extract()).changes).toEqual({});
});

test.each(FORMATS)('a %s that is cut short fails, and leaves nothing', async (extension) => {
  const site = new Site().offer((await packed(extension)).subarray(0, 50), extension);
  expect(await site.extract()).toMatchObject({ result: false, comment: expect.stringContaining('Cannot read') });
  expect(fs.existsSync(site.path('out'))).toBe(false);
});

test.each<[string, (outside: string) => Item[]]>([
  ['..', () => [{ name: 'a/../../outside/new' }]],
  ['an absolute name', (outside) => [{ name: `${outside}/new` }]],
  ['a symbolic link', (outside) => [{ name: 'a', type: 'symlink', linkname: outside }, { name: 'a/new' }]],
  [
    'a folder over a link',
    (outside) => [
      { name: 'a', type: 'symlink', linkname: outside },
      { name: 'a', type: 'directory' },
    ],
  ],
  ['a hard link', () => [{ name: 'a', type: 'link', linkname: '../outside/file' }]],
  [
    'a hard link through a link',
    (outside) => [
      { name: 'a', type: 'symlink', linkname: outside },
      { name: 'b', type: 'link', linkname: 'a/file' },
    ],
  ],
])('no member gets out by %s', async (_, items) => {
  const site = new Site('', { 'outside/file': 'mine' });
  site.offer(await tar(...items(site.path('outside'))));
  expect(await site.extract({ enforce_toplevel: false })).toMatchObject({
    result: false,
    comment: expect.stringContaining('is refused'),
  });
  expect(fs.readdirSync(site.path('outside'))).toEqual(['file']);
  expect(fs.statSync(site.path('outside/file')).nlink).toBe(1);
});

test('a zip member cannot climb out', async () => {
  const site = new Site().offer(Buffer.from(CLIMBING_ZIP, 'base64'), 'zip');
  expect(await site.extract()).toMatchObject({ result: false, comment: expect.stringContaining('../run') });
  expect(fs.existsSync(site.path('run'))).toBe(false);
});

test('links are kept, and a file replaces a link instead of following it', async () => {
  const site = new Site('', { outside: 'mine' });
  const link = { type: 'symlink', linkname: site.path('outside') } as const;
  site.offer(
    await tar(
      { name: './', type: 'directory' },
      { ...link, name: './a' },
      { name: './a', text: 'new' },
      { ...link, name: './b' },
      { name: './c', type: 'link', linkname: './a' },
    ),
  );
  expect(await site.extract()).toMatchObject({ result: true });
  expect(['outside', 'out/a', 'out/b', 'out/c'].map((name) => site.read(name))).toEqual(['mine', 'new', 'mine', 'new']);
  expect((await site.extract()).changes).toEqual({});
});

test('components are stripped', async () => {
  const site = new Site().offer(await tar({ name: 'kit', type: 'directory' }, RUN));
  const options = 'z --strip-components 1';
  expect((await site.extract({ options })).comment).toContain('enforce_toplevel');
  await site.extract({ options, enforce_toplevel: false });
  expect(fs.readdirSync(site.path('out'))).toEqual(['run']);
});

test('a changed archive is extracted again only on request', async () => {
  const site = new Site('', { 'out/kit/old': '', 'out/other': '' }).offer(await tar(RUN));
  await site.extract({ source_hash_update: true });
  const bytes = await tar({ ...RUN, text: 'v2' });
  const update = {
    source_hash: createHash('sha256').update(bytes).digest('hex'),
    source_hash_update: true,
    clean: true,
  };
  site.offer(bytes);
  expect((await site.extract()).changes).toEqual({});
  expect((await site.extract({ overwrite: true, if_missing: site.path('out/other') })).changes).toEqual({});
  expect((await site.extract(update)).changes).toMatchObject({ removed: [site.path('out/kit')] });
  expect(fs.readdirSync(site.path('out'), { recursive: true }).sort()).toEqual(['kit', 'kit/run', 'other']);
  expect(site.read('out/kit/run')).toBe('v2');
  expect((await site.extract(update)).changes).toEqual({});
  expect((await site.extract({ overwrite: true })).changes).toHaveProperty('extracted_files');
});

test('a folder in the place of a file goes only by force', async () => {
  const site = new Site('', { 'out/kit/run/data': '' }).offer(await tar(RUN));
  expect(await site.extract()).toMatchObject({ result: false, comment: expect.stringContaining("'force'") });
  await site.extract({ force: true });
  expect(site.read('out/kit/run')).toBe('go\n');
});

test.each<[Fields, string]>([
  [{ source_hash: `md5=${'0'.repeat(32)}` }, 'checksum'],
  [{ options: '--exclude=x' }, "'--exclude=x'"],
  [{ user: 'no-such-user' }, 'no-such-user does not exist'],
  [{ password: 'x' }, "'password'"],
])('%j fails before anything is written', async (args, reason) => {
  const site = new Site().offer(await tar(RUN));
  expect(await site.extract(args)).toMatchObject({ result: false, comment: expect.stringContaining(reason) });
  expect(fs.existsSync(site.path('out'))).toBe(false);
});
