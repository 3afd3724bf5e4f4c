// This is the console's client for salt-api. The page is served at <root_prefix>/console/, so the API is one level up.
import { type Json, type JsonObject, listOf, objectOf, textOf } from './json.ts';

export interface Session {
  readonly token: string;
  readonly user: string;
}

export class ApiError extends Error {
  /** The HTTP status, or 0 if there was no response. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export const problemOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

async function send(path: string, init: RequestInit): Promise<Response> {
  try {
    return await fetch(`../${path}`, { cache: 'no-store', ...init });
  } catch {
    throw new ApiError(0, 'salt-api does not answer.');
  }
}

async function refusal(response: Response): Promise<ApiError> {
  const body = objectOf((await response.json().catch(() => null)) as Json);
  return new ApiError(response.status, textOf(body['return']) || `salt-api answered with status ${response.status}.`);
}

const firstReturn = async (response: Response): Promise<Json> =>
  listOf(objectOf((await response.json()) as Json)['return'])[0] ?? null;

const ACCEPT = { Accept: 'application/json' };
const POSTING = { ...ACCEPT, 'Content-Type': 'application/json' };

export async function loginMethods(): Promise<string[]> {
  const response = await send('login', { headers: ACCEPT });
  if (!response.ok) throw await refusal(response);
  return listOf(objectOf((await response.json()) as Json)['eauth']).map(textOf);
}

export async function logIn(credentials: { username: string; password: string; eauth: string }): Promise<Session> {
  const response = await send('login', { method: 'POST', headers: POSTING, body: JSON.stringify(credentials) });
  if (!response.ok) throw await refusal(response);
  const granted = objectOf(await firstReturn(response));
  return { token: textOf(granted['token']), user: textOf(granted['user']) };
}

export class Api {
  readonly #token: string;
  readonly #onExpired: () => void;

  constructor(token: string, onExpired: () => void) {
    this.#token = token;
    this.#onExpired = onExpired;
  }

  /** Runs a function that changes nothing. No job is stored for it. */
  read(fun: string, kwarg: JsonObject = {}): Promise<Json> {
    return this.#post('read', { client: fun.startsWith('key.') ? 'wheel' : 'runner', fun, kwarg });
  }

  runner(fun: string, kwarg: JsonObject): Promise<Json> {
    return this.#post('', [{ client: 'runner', fun, kwarg }]);
  }

  async wheel(fun: string, kwarg: JsonObject): Promise<Json> {
    const outcome = objectOf(objectOf(await this.#post('', [{ client: 'wheel', fun, ...kwarg }]))['data']);
    if (outcome['success'] !== true) throw new Error(textOf(outcome['return']));
    return outcome['return'] ?? null;
  }

  /** Gives the returns by minion id. */
  local(minion: string, fun: string): Promise<Json> {
    return this.#post('', [{ client: 'local', tgt: [minion], tgt_type: 'list', fun }]);
  }

  events(since: string, lastId: string | null, signal: AbortSignal): Promise<Response> {
    const headers = { Accept: 'text/event-stream', ...(lastId === null ? {} : { 'Last-Event-ID': lastId }) };
    return this.#request(lastId === null ? `events?since=${since}` : 'events', headers, { signal });
  }

  async logOut(): Promise<void> {
    await this.#request('logout', POSTING, { method: 'POST', body: '{}' });
  }

  async #post(path: string, body: Json): Promise<Json> {
    return firstReturn(await this.#request(path, POSTING, { method: 'POST', body: JSON.stringify(body) }));
  }

  async #request(path: string, headers: Record<string, string>, init: RequestInit): Promise<Response> {
    const response = await send(path, { ...init, headers: { ...headers, 'X-Auth-Token': this.#token } });
    if (response.ok) return response;
    // A 401 also answers a request that the ACL forbids. Only one with WWW-Authenticate means that the login has ended.
    if (response.status === 401 && response.headers.has('WWW-Authenticate')) this.#onExpired();
    throw await refusal(response);
  }
}
