import { onTestFinished } from 'vitest';
import type { Child } from '../child.ts';
import { type Config, type Fleet, freePort, isListening, waitFor } from './fleet.ts';

export const SECRET = 'open sesame';

/** A salt-api on the fleet's master, with a configuration of its own on top of the master's. */
export class Api {
  url = '';
  process: Child;

  async start(fleet: Fleet, { rest_cherrypy = {}, ...more }: Config = {}): Promise<this> {
    const port = await freePort();
    const own = { host: '127.0.0.1', port, disable_ssl: true, ...rest_cherrypy };
    fleet.write({
      [`api${port}/etc/salt/master`]: fleet.read('master/etc/salt/master'),
      [`api${port}/etc/salt/master.d/api.conf`]: JSON.stringify({ rest_cherrypy: own, sharedsecret: SECRET, ...more }),
    });
    this.process = fleet.spawn('salt-api', [], { home: `api${port}` });
    this.url = `http${own.disable_ssl ? '' : 's'}://127.0.0.1:${port}`;
    await waitFor('salt-api to listen or end', async () => !this.process.running || isListening(port));
    return this;
  }

  /** `route` is as in 'POST /run'. A body that is not text or bytes is sent as JSON. */
  async call(route: string, { token, body, headers } = {}) {
    const [method, path] = route.split(' ');
    const isRaw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
    const response = await fetch(this.url + path, {
      method,
      redirect: 'manual',
      body: isRaw ? body : JSON.stringify(body),
      headers: { 'Content-Type': 'application/json', ...(token && { 'X-Auth-Token': token }), ...headers },
    });
    const text = await response.text();
    const json = text && response.headers.get('Content-Type') === 'application/json' ? JSON.parse(text) : undefined;
    return { status: response.status, headers: response.headers, text, json };
  }

  async login(username: string): Promise<string> {
    const body = { username, password: SECRET, eauth: 'sharedsecret' };
    return (await this.call('POST /login', { body })).json.return[0].token;
  }

  /** Follows /events until the test ends. */
  async follow(token: string, query = '', headers = {}) {
    const stop = new AbortController();
    onTestFinished(() => stop.abort());
    const response = await fetch(`${this.url}/events?token=${token}&${query}`, { headers, signal: stop.signal });
    let text = '';
    const ended = (async () => {
      for await (const piece of response.body.pipeThrough(new TextDecoderStream())) text += piece;
    })().catch(() => {});
    const all = () => Array.from(text.matchAll(/^data: (.*)\nid: \d+\n\n/gm), ([, json]) => JSON.parse(json));
    const until = (tag) => waitFor(`${tag} in /events`, () => all().find((event) => event.tag === tag));
    return { all, until, ended, text: () => text };
  }
}
