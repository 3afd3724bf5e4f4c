// Whether, and by which way, another host can be reached.
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import net from 'node:net';
import { port } from '../../config/keys/value-types.ts';
import {
  boolean,
  either,
  flag,
  oneOf,
  optional,
  param,
  refine,
  refused,
  seconds,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { deadline } from '../../data/time/clock.ts';
import { type Fields, float } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { runTool, toolOutput } from '../../system/process/tool.ts';

const host = param(
  refine(text, 'a host name or an address', (value) => /^[\w:][\w.:%-]*$/.test(value)),
  'The host to reach.',
);
const off = refine(boolean, 'False', (value) => !value);

export const ping = define({
  doc: 'Ping a host four times, and give what ping printed or, with `return_boolean`, whether it answered.',
  example: 'db.example.org return_boolean=True',
  params: {
    host,
    timeout: param(
      withDefault(either(seconds, off), false),
      'How many seconds to wait for an answer. False leaves that to ping.',
    ),
    return_boolean: param(flag(false), 'Answer True or False, in place of what ping printed.'),
  },
  async run({ host, timeout, return_boolean }, { signal }) {
    const argv = ['ping', ...(timeout ? ['-W', String(timeout)] : []), '-c', '4', host];
    const { retcode, stdout } = await runTool(argv, { signal, mergeStderr: true });
    return return_boolean ? retcode === 0 : stdout.trimEnd();
  },
});

export const traceroute = define({
  doc: 'List the hops on the way to a host, each with its name, address and delays.',
  example: 'db.example.org',
  params: { host },
  async run({ host }, { signal }) {
    const hops = (await toolOutput(['traceroute', host], signal)).matchAll(/^ *(\d+) +(.*)$/gm);
    return Array.from(hops, ([, count, probes = '']): Fields => {
      const [, hostname = '*', ip] = /(\S+) \((\S+)\)/.exec(probes) ?? [];
      const [ms1, ms2, ms3] = Array.from(probes.matchAll(/([\d.]+) ms\b/g), ([, ms]) => float(Number(ms)));
      return { count: Number(count), hostname, ip, ms1, ms2, ms3 };
    });
  },
});

export const connect = define({
  doc: 'Try a TCP connection to a port, and give `result` and `comment`.',
  example: 'db.example.org 5432 timeout=2',
  params: {
    host,
    port: param(port, 'The TCP port.'),
    proto: refused('tcp'),
    timeout: param(withDefault(seconds, 5), 'How many seconds to wait for the connection.'),
    family: param(
      optional(oneOf('ipv4', 'ipv6')),
      'The kind of address to look the host up for. By default either will do.',
    ),
  },
  keywordOnly: ['proto', 'timeout', 'family'],
  async run({ host, port, timeout, family }, context) {
    const found = await lookup(host, { family: family ? { ipv4: 4, ipv6: 6 }[family] : 0 }).catch(() => undefined);
    if (!found)
      return { result: false, comment: `Cannot find an address for ${host}, so TCP port ${port} was not tried` };
    const place = `${host} (${found.address}) on tcp port ${port}`;
    const { signal, release } = deadline(timeout * 1000, context.signal);
    const socket = net.connect(port, found.address);
    try {
      await once(socket, 'connect', { signal });
      return { result: true, comment: `Successfully connected to ${place}` };
    } catch {
      return { result: false, comment: `Cannot connect to ${place}` };
    } finally {
      socket.destroy();
      release();
    }
  },
});
