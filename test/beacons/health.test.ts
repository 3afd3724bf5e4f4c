import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { waitFor } from '../wait.ts';
import { polled } from './polling.ts';

async function serve() {
  const page = { status: 200, body: 'all well' };
  const server = http.createServer((request, response) => {
    if (request.url !== '/hang') response.writeHead(page.status).end(page.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const stop = (): void => server.close().closeAllConnections();
  onTestFinished(stop);
  const { port } = server.address() as AddressInfo;
  return { page, port, url: `http://127.0.0.1:${port}/`, stop };
}

test('http fires on a wrong status, a wrong body and a refusal, and leaves the query out', async () => {
  const { page, url, stop } = await serve();
  const { tick } = await polled('http', { checks: { shop: { url: `${url}?token=secret`, match: 'w.ll' } } });
  const failure = (status: number | null, error: unknown) => [
    ['alarm', 'shop', { name: 'shop', url, status, healthy: false, error }],
  ];
  expect(await tick()).toEqual([]);
  page.body = 'ill';
  expect(await tick()).toEqual(failure(200, 'The body does not match'));
  page.status = 503;
  expect(await tick()).toEqual(failure(503, 'The status is 503'));
  stop();
  expect(await tick()).toEqual(failure(null, expect.stringContaining('ECONNREFUSED')));
});

test('a failure must last for the duration, survives a pause, and is followed by a recovery', async () => {
  const { page, url } = await serve();
  const { tick, state } = await polled('http', {
    checks: { a: { url, status: 401 } },
    duration: 9,
    onchangeonly: true,
  });
  expect(await tick()).toEqual([]);
  Object.assign(state, { now: 9, paused: true });
  expect(await tick()).toEqual([]);
  state.paused = false;
  expect(await tick()).toMatchObject([['alarm', 'a', { status: 200 }]]);
  expect(await tick()).toEqual([]);
  page.status = 401;
  expect(await tick()).toEqual([['recovery', 'a', { name: 'a', url, status: 401, healthy: true, error: null }]]);
});

test('a check that hangs delays no other', async () => {
  const { url } = await serve();
  const checks = { stuck: { url: `${url}hang`, timeout: 600 }, brief: { url: `${url}hang`, timeout: 0.05 } };
  const { watcher, state } = await polled('http', { checks });
  await watcher.poll?.();
  await waitFor('the time-out', () => state.sent.length > 0);
  expect(state.sent).toMatchObject([['alarm', 'brief', { error: 'No answer within 0.05 s' }]]);
});

test('port tells an open port from a silent one, a wrong answer and a closed one', async () => {
  const { port, stop } = await serve();
  const at = { host: '127.0.0.1', port };
  const send = 'GET / HTTP/1.0\r\n\r\n';
  const checks = {
    open: at,
    right: { ...at, send, match: 'well' },
    wrong: { ...at, send, match: '^SSH' },
    silent: { ...at, match: '.', timeout: 0.05 },
  };
  const { tick } = await polled('port', { checks, onchangeonly: true });
  const errors = async () => Object.fromEntries((await tick()).map(([, name, data]) => [name, data.error]));
  expect(await errors()).toEqual({ wrong: 'The answer does not match', silent: 'No answer within 0.05 s' });
  stop();
  const refused = expect.stringContaining('ECONNREFUSED');
  expect(await errors()).toEqual({ open: refused, right: refused });
});
