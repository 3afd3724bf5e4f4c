import ipaddr from 'ipaddr.js';
import fs from 'node:fs';
import os, { type NetworkInterfaceInfo } from 'node:os';
import { globMatcher } from '../../data/patterns/glob.ts';
import { either, flag, listOf, oneOf, optional, param, text } from '../../data/schema/types.ts';
import { type Fields, toValue } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { hostGrains, inAddressOrder } from '../../grains/network.ts';
import { isAnyInSubnet, isInSubnet, isLoopback, isPrivate, networkOf } from './subnet.ts';

const SYSFS = '/sys/class/net';
const names = param(
  optional(either(text, listOf(text))),
  'Look only at these interfaces: globs, as a list or with commas between them.',
);
const selection = {
  interface: names,
  include_loopback: param(flag(false), 'Include loopback addresses.'),
  cidr: param(optional(text), 'List only the addresses in this network.'),
};

const read = (file: string): string => (fs.existsSync(file) ? fs.readFileSync(file, 'utf8').trim() : '');

/** Node gives the addresses of interfaces that are up, by label: eth0:1 belongs to eth0. */
function listInterfaces(): Map<string, (NetworkInterfaceInfo & { label: string })[]> {
  const found = new Map<string, (NetworkInterfaceInfo & { label: string })[]>();
  for (const [label, infos = []] of Object.entries(os.networkInterfaces())) {
    const name = label.replace(/:.*/, '');
    found.set(name, [...(found.get(name) ?? []), ...infos.map((info) => ({ ...info, label }))]);
  }
  for (const name of fs.existsSync(SYSFS) ? fs.readdirSync(SYSFS) : [])
    if (!found.has(name) && fs.existsSync(`${SYSFS}/${name}/ifindex`)) found.set(name, []);
  return found;
}

function addressesOn(wanted: string | string[] | null): NetworkInterfaceInfo[] {
  const globs = typeof wanted === 'string' ? wanted.split(',') : (wanted ?? ['*']);
  const matchers = globs.map((glob) => globMatcher(glob.trim()));
  return [...listInterfaces()].flatMap(([name, infos]) => (matchers.some((matches) => matches(name)) ? infos : []));
}

function select(
  family: string,
  options: { interface: string | string[] | null; include_loopback: boolean; cidr: string | null },
): string[] {
  const { cidr } = options;
  const withLoopback = options.include_loopback || [options.interface].flat().includes('lo');
  const addresses = addressesOn(options.interface)
    .filter((info) => info.family === family)
    .map(({ address }) => address)
    .filter((address) => (withLoopback || !isLoopback(address)) && (!cidr || isInSubnet(address, cidr)));
  return inAddressOrder([...new Set(addresses)]);
}

function scopeOf(ipv6Address: string): string {
  if (isLoopback(ipv6Address)) return 'host';
  return isInSubnet(ipv6Address, 'fe80::/10') ? 'link' : 'global';
}

function describe(info: NetworkInterfaceInfo & { label: string }): Fields {
  const { address, netmask, cidr, internal, label } = info;
  if (info.family === 'IPv6') {
    return { address, prefixlen: cidr?.split('/')[1], scope: scopeOf(address) };
  }
  const hasBroadcast = !internal && cidr !== null && !/\/3[12]$/.test(cidr);
  return {
    address,
    netmask,
    broadcast: hasBroadcast ? ipaddr.IPv4.broadcastAddressFromCIDR(cidr).toString() : null,
    label,
  };
}

export const interfaces = define({
  doc: 'Give each network interface with its state and addresses.',
  params: {},
  run: () =>
    new Map(
      Array.from(listInterfaces(), ([name, infos]) => {
        const of = (family: string): Fields[] | undefined => {
          const own = infos.filter((info) => info.family === family);
          return own.length > 0 ? own.map(describe) : undefined;
        };
        const up = infos.length > 0 || (Number(read(`${SYSFS}/${name}/flags`)) & 1) === 1;
        const hwaddr = infos[0]?.mac ?? read(`${SYSFS}/${name}/address`);
        return [name, toValue({ up, hwaddr, inet: of('IPv4'), inet6: of('IPv6') })];
      }),
    ),
});

export const interface_ip = define({
  doc: "Give an interface's first IPv4 address, or '' if it has none.",
  example: 'eth0',
  params: { iface: param(text, "The interface's name.") },
  run({ iface }) {
    const all = listInterfaces();
    const infos = all.get(iface);
    if (infos) return infos.find(({ family }) => family === 'IPv4')?.address ?? '';
    return `There is no interface "${iface}". This machine has "${[...all.keys()].join('", "')}"`;
  },
});

export const ip_addrs = define({
  doc: "List this machine's IPv4 addresses.",
  example: 'eth0 type=private',
  params: { ...selection, type: param(optional(oneOf('public', 'private')), 'List only addresses of this kind.') },
  run: (params) =>
    select('IPv4', params).filter((address) => !params.type || isPrivate(address) === (params.type === 'private')),
});

export const ip_addrs6 = define({
  doc: "List this machine's IPv6 addresses.",
  example: 'eth0',
  params: selection,
  run: (params) => select('IPv6', params),
});

export const ipaddrs = ip_addrs;
export const ipaddrs6 = ip_addrs6;

export const subnets = define({
  doc: 'List the IPv4 networks that this machine is in, without loopback.',
  example: 'eth0',
  params: { interfaces: names },
  run(params) {
    const own = addressesOn(params.interfaces).filter(
      ({ family, address }) => family === 'IPv4' && !isLoopback(address),
    );
    return inAddressOrder([...new Set(own.map(({ address, netmask }) => networkOf(`${address}/${netmask}`)))]);
  },
});

export const in_subnet = define({
  doc: 'Tell whether this machine has an address in a network. Loopback does not count.',
  example: '10.0.0.0/16',
  params: { cidr: param(text, 'The network in CIDR notation.') },
  run({ cidr }, { log }) {
    const own = addressesOn(null)
      .map(({ address }) => address)
      .filter((address) => !isLoopback(address));
    return isAnyInSubnet(own, cidr, log);
  },
});

export const get_hostname = define({ doc: "Give this machine's host name.", params: {}, run: () => os.hostname() });

export const get_fqdn = define({
  doc: "Give this machine's full name, from the host name and /etc/hosts.",
  params: {},
  run: () => hostGrains(read, os.hostname())['fqdn'],
});
