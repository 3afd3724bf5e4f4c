import { oneOrMany, optional, param, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { isAnyInSubnet, isLoopback, isPrivate, networkOf } from './subnet.ts';

export const ip_in_subnet = define({
  doc: 'Tell whether an address, or any of a list, is in a network.',
  example: '10.0.0.5 10.0.0.0/24',
  params: {
    ip_addr: param(oneOrMany(text), 'The IP address, or a list of them.'),
    cidr: param(text, 'The network in CIDR notation.'),
  },
  run: ({ ip_addr, cidr }, { log }) => isAnyInSubnet(ip_addr, cidr, log),
});

export const calc_net = define({
  doc: 'Give the network of an address with a netmask or a prefix length, such as 10.1.0.0/16.',
  example: '10.1.2.3 255.255.0.0',
  params: {
    ip_addr: param(text, 'The IP address, which may end in a prefix length.'),
    netmask: param(optional(text), 'The netmask or the prefix length.'),
  },
  run: ({ ip_addr, netmask }) => networkOf(netmask === null ? ip_addr : `${ip_addr}/${netmask}`),
});

const ipAddrParam = param(text, 'The IP address.');

export const is_private = define({
  doc: 'Tell whether an address is set aside for private use.',
  example: '10.0.0.5',
  params: { ip_addr: ipAddrParam },
  run: ({ ip_addr }) => isPrivate(ip_addr),
});

export const is_loopback = define({
  doc: 'Tell whether an address is a loopback address.',
  example: '127.0.0.1',
  params: { ip_addr: ipAddrParam },
  run: ({ ip_addr }) => isLoopback(ip_addr),
});
