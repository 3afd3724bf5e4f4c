import { oneOrMany, optional, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { isAnyInSubnet, isLoopback, isPrivate, networkOf } from './subnet.ts';

export const ip_in_subnet = define({
  doc: 'Tell whether an address, or any of a list, is in a network.',
  params: { ip_addr: oneOrMany(text), cidr: text },
  run: ({ ip_addr, cidr }, { log }) => isAnyInSubnet(ip_addr, cidr, log),
});

export const calc_net = define({
  doc: 'Give the network of an address with a netmask or a prefix length, such as 10.1.0.0/16.',
  params: { ip_addr: text, netmask: optional(text) },
  run: ({ ip_addr, netmask }) => networkOf(netmask === null ? ip_addr : `${ip_addr}/${netmask}`),
});

export const is_private = define({
  doc: 'Tell whether an address is set aside for private use.',
  params: { ip_addr: text },
  run: ({ ip_addr }) => isPrivate(ip_addr),
});

export const is_loopback = define({
  doc: 'Tell whether an address is a loopback address.',
  params: { ip_addr: text },
  run: ({ ip_addr }) => isLoopback(ip_addr),
});
