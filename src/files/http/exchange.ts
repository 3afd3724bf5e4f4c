// Sends one HTTP request, follows its redirects, and keeps the whole answer in memory.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import type { HTTP_KEYS } from '../../config/keys/http.ts';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import type { Checked } from '../../data/schema/types.ts';
import { deadline } from '../../data/time/clock.ts';

export type HttpLimits = Checked<typeof HTTP_KEYS>;

export interface HttpRequest {
  readonly url: URL;
  readonly method: string;
  /** The headers, by their names in lower case. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: Buffer | null;
}

export interface HttpAnswer {
  readonly status: number;
  readonly reason: string;
  readonly headers: IncomingMessage['headers'];
  readonly body: Buffer;
}

export interface ExchangeOptions extends HttpLimits {
  readonly signal: AbortSignal;
  readonly verifySsl: boolean;
  readonly ca: Buffer | undefined;
}

const MAX_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
/** Only these headers follow a redirect to another server, because any other may hold a token. */
const HARMLESS = ['user-agent', 'accept', 'content-type'];

export async function exchange(first: HttpRequest, options: ExchangeOptions): Promise<HttpAnswer> {
  const limit = options.http_request_timeout;
  const { signal, release } = deadline(limit * 1000 || Infinity, options.signal);
  try {
    let request = first;
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const answer = await send(request, { ...options, signal });
      const { location } = answer.headers;
      if (!REDIRECTS.includes(answer.status) || location === undefined) return answer;
      request = redirected(request, answer.status, new URL(location, request.url));
    }
    throw new BrineError(`The server redirects more than ${MAX_REDIRECTS} times`);
  } catch (error) {
    if (!signal.aborted || options.signal.aborted) throw error;
    throw new BrineError(`No full answer came within http_request_timeout (${limit} s)`);
  } finally {
    release();
  }
}

function redirected(request: HttpRequest, status: number, url: URL): HttpRequest {
  const toGet = status === 303 ? request.method !== 'HEAD' : status < 303 && request.method === 'POST';
  const kept = Object.entries(request.headers)
    .filter(([name]) => url.origin === request.url.origin || HARMLESS.includes(name))
    .filter(([name]) => !toGet || !name.startsWith('content-'));
  return { ...request, url, headers: Object.fromEntries(kept), ...(toGet && { method: 'GET', body: null }) };
}

async function send({ url, method, headers, body }: HttpRequest, options: ExchangeOptions): Promise<HttpAnswer> {
  const { signal, ca, verifySsl, http_connect_timeout: connectSeconds, http_max_body: maxBody } = options;
  const { request } = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
  const sized = body ? { ...headers, 'content-length': body.length } : headers;
  const settings = { method, headers: sized, signal, ca, rejectUnauthorized: verifySsl, agent: false };
  const sent = request(url, { ...settings, timeout: connectSeconds * 1000 });
  sent.on('socket', (socket) =>
    socket.once(url.protocol === 'https:' ? 'secureConnect' : 'connect', () => socket.setTimeout(0)),
  );
  sent.on('timeout', () =>
    sent.destroy(new BrineError(`No connection within http_connect_timeout (${connectSeconds} s)`)),
  );
  // Once the answer has begun, a failure reaches its reader.
  sent.on('error', () => undefined);
  sent.end(body);
  const [response] = (await once(sent, 'response')) as [IncomingMessage];
  const { statusCode: status = 0, statusMessage: reason = '' } = response;
  return { status, reason, headers: response.headers, body: await readBody(response, maxBody) };
}

async function readBody(response: IncomingMessage, limit: number): Promise<Buffer> {
  const tooLarge = new BrineError(`The answer is larger than http_max_body (${limit} bytes)`);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > limit) throw tooLarge;
    chunks.push(chunk);
  }
  const body = Buffer.concat(chunks);
  if (size === 0 || response.headers['content-encoding'] !== 'gzip') return body;
  return promisify(gunzip)(body, { maxOutputLength: Math.min(limit, 2 ** 32) }).catch((error: unknown) => {
    throw codeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? tooLarge : error;
  });
}
