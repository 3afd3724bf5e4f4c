import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { createCertificate } from '../../src/bus/auth/certificate.ts';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from './minion.ts';

const answer: http.RequestListener = async (request, response) => {
  const { pathname, searchParams } = new URL(request.url ?? '', 'http://127.0.0.1');
  const { method, url, headers } = request;
  if (pathname === '/missing') return response.writeHead(404).end('gone');
  if (pathname === '/stall') return response.write('a');
  if (pathname === '/zip')
    return response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('a'.repeat(999)));
  if (pathname === '/away') return response.writeHead(302, { location: searchParams.get('to') ?? '/away' }).end();
  if (pathname === '/slow') await delay(600);
  response.setHeader('content-type', 'application/json');
  return response.end(JSON.stringify({ method, url, headers, sent: await text(request) }));
};

async function serve(server: http.Server = http.createServer(answer)): Promise<string> {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return `${server instanceof https.Server ? 'https' : 'http'}://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const query = (url: string, options: Fields = {}): Promise<unknown> =>
  new LocalMinion().call('http.query', [url], options);

test('sends the method, parameters, form, headers and login', async () => {
  const request = {
    method: 'POST',
    params: { b: 'x y' },
    data: { c: 1 },
    header_list: ['X-A: b:c'],
    username: 'u',
    password: 'p',
  };
  expect(await query(`${await serve()}/?a=1`, { ...request, decode: true, status: true, headers: true })).toMatchObject(
    {
      status: 200,
      headers: { 'Content-Type': 'application/json' },
      dict: { method: 'POST', url: '/?a=1&b=x+y', sent: 'c=1', headers: { 'x-a': 'b:c', authorization: 'Basic dTpw' } },
    },
  );
});

test.each<[string, Fields, unknown]>([
  ['/missing', {}, { status: 404, error: 'HTTP 404: Not Found', body: 'gone' }],
  ['/missing', { raise_error: false, text: true }, { body: 'gone', text: 'gone' }],
  ['/missing', { test: true }, {}],
  ['/zip', {}, { body: 'a'.repeat(999) }],
  ['/zip', { opts: { http_max_body: 500 } }, { error: expect.stringContaining('http_max_body') }],
  ['/', { opts: { http_max_body: 5 }, status: true }, { status: 0, error: expect.stringContaining('http_max_body') }],
  ['/stall', { opts: { http_request_timeout: 0.1 } }, { error: expect.stringContaining('http_request_timeout') }],
  ['/away', {}, { error: 'The server redirects more than 5 times' }],
])('%s %j', async (path, options, expected) => {
  expect(await query((await serve()) + path, options)).toEqual(expected);
});

test('http_connect_timeout does not limit the wait for an answer', async () => {
  const url = `${await serve()}/slow`;
  // On a slow machine the connection itself may take too long.
  await expect
    .poll(() => query(url, { opts: { http_connect_timeout: 0.5 } }), { timeout: 30_000 })
    .toEqual({ body: expect.stringContaining('/slow') });
});

test('secrets follow a redirect only on the same server', async () => {
  const [here, there] = [await serve(), await serve()];
  const options = { method: 'POST', data: 'x', header_dict: { 'X-Token': 'secret' }, decode: true };
  expect(await query(`${here}/away?to=/`, options)).toMatchObject({
    dict: { method: 'GET', sent: '', headers: { 'x-token': 'secret' } },
  });
  const moved = await query(`${here}/away?to=${there}`, options);
  expect(moved).toMatchObject({ dict: { method: 'GET' } });
  expect(JSON.stringify(moved)).not.toContain('secret');
});

test('an unknown certificate is refused unless verify_ssl is off', async () => {
  const { certificate, key } = await createCertificate();
  const url = await serve(https.createServer({ cert: certificate, key }, answer));
  expect(await query(url)).toEqual({ error: expect.stringContaining('certificate') });
  expect(await query(url, { verify_ssl: false, status: true })).toMatchObject({ status: 200 });
});

test('an answer that cannot be decoded is an error', async () => {
  await expect(query(`${await serve()}/zip`, { decode: true })).rejects.toThrow('not valid JSON');
});
