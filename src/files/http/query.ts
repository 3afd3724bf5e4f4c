// Declares `http.query`, which is both an execution function and a runner.
import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import { HTTP_KEYS } from '../../config/keys/http.ts';
import { ArgumentError, BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { declarer } from '../../data/schema/function.ts';
import {
  type Checked,
  checkFields,
  either,
  flag,
  listOf,
  mapping,
  oneOf,
  optional,
  param,
  refine,
  refused,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, type Fields, isDict, isList, type Value } from '../../data/values/value.ts';
import { loadYamlAsync, parseJsonAsync } from '../../system/offload/documents.ts';
import { exchange, type HttpAnswer, type HttpLimits, type HttpRequest } from './exchange.ts';

const OPTIONS = {
  method: param(
    withDefault(
      refine(text, 'an HTTP method', (value) => /^[A-Za-z-]+$/.test(value)),
      'GET',
    ),
    "The request's method.",
  ),
  params: param(optional(mapping), "Fields to add to the URL's query."),
  data: param(optional(either(text, mapping)), "The request's body. A mapping is sent as a form."),
  header_dict: param(optional(mapping), 'Headers to send, by name.'),
  header_list: param(
    optional(listOf(refine(text, "text such as 'Name: value'", (value) => value.includes(':')))),
    'Headers to send, as lines.',
  ),
  username: param(optional(text), 'The user for basic authentication.'),
  password: param(optional(text), 'The password for basic authentication.'),
  auth: param(
    optional(refine(listOf(text), 'a list of a user and a password', (pair) => pair.length === 2)),
    'The user and the password in one list. It wins over `username`.',
  ),
  agent: param(withDefault(text, 'Brine http.query()'), 'The User-Agent header.'),
  decode: param(flag(false), "Parse the answer's body, and add the data under `dict`."),
  decode_type: param(
    withDefault(oneOf('auto', 'json', 'yaml', 'plain'), 'auto'),
    'How `decode` reads the body. `auto` goes by its Content-Type.',
  ),
  decode_body: param(flag(true), 'Give the body as text. With False it stays bytes.'),
  status: param(flag(false), 'Add the status code under `status`.'),
  headers: param(flag(false), "Add the answer's headers under `headers`."),
  text: param(flag(false), 'Add the body under `text` too.'),
  raise_error: param(flag(true), 'Report a status of 300 or more under `error`.'),
  verify_ssl: param(flag(true), 'Check the certificate of an https server.'),
  ca_bundle: param(optional(text), 'A file with the certificates to trust.'),
  test: param(flag(false), 'Send nothing, and answer with an empty mapping.'),
  opts: param(
    optional(
      refine(mapping, `a mapping with some of ${Object.keys(HTTP_KEYS).join(', ')}`, (opts) =>
        [...opts.keys()].every((key) => Object.hasOwn(HTTP_KEYS, str(key))),
      ),
    ),
    'Limits that override the configured ones for this request.',
  ),
  backend: refused('tornado'),
  cert: refused(),
  cookies: refused(),
  cookie_jar: refused(),
  persist_session: refused(false),
  data_file: refused(),
  data_render: refused(false),
  header_file: refused(),
  header_render: refused(false),
  template_dict: refused(),
  test_url: refused(),
  text_out: refused(),
  headers_out: refused(),
  decode_out: refused(),
  stream: refused(false),
  handle: refused(false),
  formdata: refused(false),
};
type Options = Checked<typeof OPTIONS>;

const webAddress = refine(text, 'an http or https URL', (value) => /^https?:\/\//i.test(value) && URL.canParse(value));

export const query = declarer<{ readonly config: HttpLimits; readonly signal: AbortSignal }>()({
  doc: "Send an HTTP request, and give the answer's `body`, or an `error`.",
  example: 'https://example.org/health status=True',
  params: { url: param(webAddress, 'The address to ask.'), ...OPTIONS },
  keywordOnly: Object.keys(OPTIONS),
  async run(options, { config, signal }) {
    if (options.test) return {};
    const { http_connect_timeout, http_request_timeout, http_max_body } = config;
    const configured = dict({ http_connect_timeout, http_request_timeout, http_max_body });
    const limits = checkFields(HTTP_KEYS, new Map([...configured, ...(options.opts ?? [])]));
    const request = requestOf(new URL(options.url), options);
    const ca = options.ca_bundle === null ? undefined : await readFile(options.ca_bundle);
    let answer: HttpAnswer;
    try {
      answer = await exchange(request, { ...limits, signal, ca, verifySsl: options.verify_ssl });
    } catch (error) {
      return { status: options.status ? 0 : undefined, error: messageOf(error) || codeOf(error) };
    }
    return report(answer, options);
  },
});

function formOf(fields: Dict): string {
  const form = new URLSearchParams();
  for (const [name, value] of fields) {
    const items = isList(value) ? value : [value];
    for (const item of items) form.append(str(name), str(item));
  }
  return form.toString();
}

function requestOf(url: URL, options: Options): HttpRequest {
  const { params, data, username, password } = options;
  if (params?.size) url.search = [url.search.slice(1), formOf(params)].filter(Boolean).join('&');
  const method = options.method.toUpperCase();
  const headers = new Map([['user-agent', options.agent]]);
  if (method === 'POST' || isDict(data)) headers.set('content-type', 'application/x-www-form-urlencoded');
  const login = options.auth ?? (username === null ? null : [username, password ?? '']);
  if (login) headers.set('authorization', `Basic ${Buffer.from(login.join(':')).toString('base64')}`);
  const listed = (options.header_list ?? []).map((line) => line.split(/:(.*)/s));
  for (const [name = '', value = ''] of [...(options.header_dict ?? []), ...listed]) {
    if (/[\r\n]/.test(str(value).trim())) throw new ArgumentError(`The header '${str(name)}' holds a line break`);
    headers.set(str(name).trim().toLowerCase(), str(value).trim());
  }
  const body = data === null ? null : Buffer.from(isDict(data) ? formOf(data) : data);
  return { url, method, headers: Object.fromEntries(headers), body };
}

async function report(answer: HttpAnswer, options: Options): Promise<Fields> {
  const { status, reason } = answer;
  const contentType = answer.headers['content-type'] ?? 'application/json';
  const body = options.decode_body ? textOf(answer.body, contentType) : answer.body;
  if (options.raise_error && status >= 300) return { status, error: `HTTP ${status}: ${reason}`, body };
  const announced = /xml|json|yaml/.exec(contentType)?.[0] ?? 'plain';
  const format = options.decode && (options.decode_type === 'auto' ? announced : options.decode_type);
  return {
    body,
    status: options.status ? status : undefined,
    headers: options.headers ? headersOf(answer) : undefined,
    dict: format && format !== 'plain' ? await parse(answer.body.toString(), format) : undefined,
    text: options.text || format === 'plain' ? body : undefined,
  };
}

/** Decodes a body. One that is not text in a known encoding stays bytes. */
function textOf(body: Buffer, contentType: string): string | Buffer {
  const charset = /charset="?([\w-]+)/i.exec(contentType)?.[1];
  try {
    return new TextDecoder(charset, { fatal: true }).decode(body);
  } catch {
    return isUtf8(body) ? body.toString() : body;
  }
}

function headersOf({ headers }: HttpAnswer): Dict {
  const titled = (name: string): string => name.replace(/(?<=^|-)[a-z]/g, (letter) => letter.toUpperCase());
  return new Map(Object.entries(headers).map(([name, value]) => [titled(name), [value].flat().join(',')]));
}

async function parse(body: string, format: string): Promise<Value> {
  if (format === 'xml') throw new BrineError('The answer is XML, which Brine does not decode. Give decode_type=plain.');
  try {
    return await (format === 'json' ? parseJsonAsync(body) : loadYamlAsync(body, 'the answer'));
  } catch (error) {
    throw new BrineError(`The answer is not valid ${format.toUpperCase()}: ${messageOf(error)}`);
  }
}
