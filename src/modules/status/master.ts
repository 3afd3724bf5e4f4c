// Whether this machine has a connection to a master, or could make one.
import { lookup } from 'node:dns/promises';
import { check, flag, mapping, noEffect, optional, param, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { listSockets } from '../../system/sockets.ts';

export const master = define({
  doc: "Tell whether this machine has an open TCP connection to a host's `master_port`. It is None if the host's name is unknown.",
  example: 'salt.example.org',
  params: {
    master: param(optional(text), "The master's name or address. Without one, the answer is None."),
    connected: noEffect(flag(true), 'A minion watches its own connection, so this function fires no event.'),
  },
  async run({ master: host }, { config }) {
    const found = host ? await lookup(host, { all: true }).catch(() => undefined) : undefined;
    if (!found) return null;
    const addresses = found.map(({ address }) => address);
    return (await listSockets()).some(
      ({ protocol, state, remote }) =>
        protocol.startsWith('tcp') &&
        state === 'ESTABLISHED' &&
        remote.port === config.master_port &&
        addresses.includes(remote.address.replace(/^::ffff:(?=\d+\.)/, '')),
    );
  },
});

export const ping_master = define({
  doc: 'Tell whether a host accepts a TCP connection on `master_port`. It does not log in there.',
  example: 'salt.example.org',
  params: { master: param(text, "The master's name or address.") },
  async run({ master: host }, context) {
    if (host === '') return false;
    const answer = await context.call('network.connect', [host, context.config.master_port]);
    return check(mapping, answer, 'answer').get('result');
  },
});
