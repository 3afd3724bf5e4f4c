import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { fetchSource } from '../../src/files/fetch.ts';
import { LocalMinion } from './minion.ts';

const tree = { 'salt/d/a.txt': 'hi {{ x }}\n', 'salt/d/e/b.sls': 'b\n', 'salt/d/empty/': '', 'salt/dx': '' };

test.each([
  ['cp.get_file', ['salt://no', '@/o'], ''],
  ['cp.get_file', ['salt://d/a.txt', '@/x/o'], false],
  ['cp.get_file', ['salt://d/a.txt', '@'], '@/a.txt'],
  ['cp.get_file_str', ['salt://no'], false],
  ['cp.get_file_str', ['file://@/salt/d/e/b.sls'], 'b\n'],
  ['cp.cache_files', ['salt://no,salt://dx'], [false, '@/salt/dx']],
  ['cp.cache_dir', ['salt://d', 'base', false, 'E@sls$'], ['@/salt/d/e/b.sls']],
  ['cp.get_dir', ['salt://d', '@/g'], ['@/g/d/a.txt', '@/g/d/e/b.sls', '@/g/d/empty']],
  ['cp.get_url', ['salt://d/a.txt', null], 'hi {{ x }}\n'],
  ['cp.get_template', ['salt://no', '@/o'], ''],
  [
    'cp.hash_file',
    ['salt://d/a.txt'],
    { hash_type: 'sha256', hsum: '5d175704047241d823331eb5dc0027493cf601ece704d6b51d30277fb7dfa076' },
  ],
  ['cp.is_cached', ['salt://no'], ''],
  ['cp.list_master', ['base', 'd/e'], ['d/e/b.sls']],
  ['cp.list_master_dirs', [], ['d', 'd/e', 'd/empty']],
  ['cp.list_states', [], ['d.e.b']],
])('%s %j', async (name, args, expected) => {
  const minion = new LocalMinion('', tree);
  const placed = <T>(data: T): T => JSON.parse(JSON.stringify(data).replace(/(?<!E)@/g, minion.root));
  expect(await minion.call(name, placed(args))).toEqual(placed(expected));
});

test('a template replaces a file, which keeps its mode', async () => {
  const minion = new LocalMinion('', { ...tree, out: 'old' });
  fs.chmodSync(minion.path('out'), 0o640);
  await minion.call('cp.get_template', ['salt://d/a.txt', minion.path('out')], { x: 1 });
  expect([minion.read('out'), fs.statSync(minion.path('out')).mode & 0o777]).toEqual(['hi 1\n', 0o640]);
});

async function website(): Promise<string> {
  const server = http.createServer(({ url }, response) => {
    if (url === '/file') response.end('body');
    else if (url === '/moved' || url === '/loop')
      response.writeHead(302, { location: url === '/loop' ? url : '/file' }).end();
    else if (url === '/stall') response.write('half');
    else if (url === '/cut') response.writeHead(200, { 'content-length': 9 }).write('half', () => response.destroy());
    else response.writeHead(404).end();
  });
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test('a download follows redirects, and a failure names its cause but no secret', async () => {
  const [minion, site] = [new LocalMinion(), await website()];
  await minion.call('cp.get_url', [`http://${site}/moved`, minion.path('out')]);
  expect(minion.read('out')).toBe('body');
  await expect(minion.call('cp.cache_file', [`http://me:secret@${site}/no?token=1`])).rejects.toThrow(
    `Cannot download http://${site}/no: the server answered 404`,
  );
  await expect(minion.call('cp.cache_file', [`http://${site}/loop`])).rejects.toThrow('redirects more than');
  await expect(minion.call('cp.cache_file', ['relative'])).rejects.toThrow('must be an absolute path');
});

test('a download that is cut, stalls or is killed caches nothing', async () => {
  const [minion, site] = [new LocalMinion(), await website()];
  await expect(fetchSource(`http://${site}/cut`, minion.context())).rejects.toThrow('Cannot download');
  await expect(fetchSource(`http://${site}/stall`, minion.context(), { idleMs: 50 })).rejects.toThrow('no data came');
  const killed = fetchSource(`http://${site}/stall`, minion.context());
  minion.job.abort();
  await expect(killed).rejects.toThrow('aborted');
  expect(fs.readdirSync(minion.config.cachedir, { recursive: true })).toEqual(['partial']);
});
