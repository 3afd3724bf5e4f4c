// Downloads a file over HTTP. Node's `fetch` is not used, because it unpacks a gzip-encoded answer and so changes an
// archive's hash.
import type { IncomingMessage } from 'node:http';
import { BrineError } from '../../data/errors/errors.ts';

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface HttpOptions {
  readonly signal: AbortSignal;
  readonly verifySsl?: boolean;
  /** How long the server may stay silent. A download that makes progress has no limit. */
  readonly idleMs?: number;
}

/** Gives the body of `url`, after redirects. A user and password in the URL are not sent on to another server. */
export async function openUrl(url: URL, options: HttpOptions): Promise<IncomingMessage> {
  let current = url;
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const response = await request(current, options);
    const { statusCode = 0, statusMessage = '', headers } = response;
    if (statusCode === 200) return response;
    response.destroy();
    if (!REDIRECTS.includes(statusCode) || headers.location === undefined)
      throw new BrineError(`the server answered ${statusCode} ${statusMessage}`);
    current = new URL(headers.location, current);
  }
  throw new BrineError(`it redirects more than ${MAX_REDIRECTS} times`);
}

async function request(url: URL, { signal, verifySsl = true, idleMs = 60_000 }: HttpOptions): Promise<IncomingMessage> {
  const { get } = url.protocol === 'https:' ? await import('node:https') : await import('node:http');
  return new Promise((resolve, reject) => {
    let response: IncomingMessage | undefined;
    const settings = { signal, agent: false, timeout: idleMs, rejectUnauthorized: verifySsl };
    const sent = get(url, { ...settings, headers: { 'user-agent': 'Brine' } }, (answer) => {
      // The listener keeps an early error from being uncaught. A reader that begins later learns of it from the stream.
      answer.on('error', reject);
      response = answer;
      resolve(answer);
    });
    sent.on('error', reject);
    sent.on('timeout', () => (response ?? sent).destroy(new BrineError(`no data came for ${idleMs / 1000} s`)));
  });
}
