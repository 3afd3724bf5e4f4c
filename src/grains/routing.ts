// The grains for default gateways and name servers.
import { isIPv4, isIPv6, SocketAddress } from 'node:net';
import { endianness } from 'node:os';
import type { Fields } from '../data/values/value.ts';
import type { Read } from './read.ts';

const rowsOf = (table: string): string[][] => table.split('\n').map((line) => line.trim().split(/\s+/));
const isZero = (hex = ''): boolean => /^0+$/.test(hex);

/**
 * Each gateway grain is the gateway's address, or True for a default route without one, or False if there is no default
 * route.
 */
export function gatewayGrains(read: Read): Fields {
  const via4 = rowsOf(read('/proc/net/route')).find((row) => isZero(row[1]) && isZero(row[7]))?.[2];
  // The kernel lists an unreachable default route on the loopback device.
  const via6 = rowsOf(read('/proc/net/ipv6_route')).find(
    (row) => isZero(row[0]) && isZero(row[1]) && row[9] !== 'lo',
  )?.[4];
  return {
    ip_gw: via4 !== undefined || via6 !== undefined,
    ip4_gw: via4 !== undefined && (isZero(via4) || ipv4Of(via4)),
    ip6_gw: via6 !== undefined && (isZero(via6) || ipv6Of(via6)),
  };
}

function ipv4Of(hex: string): string {
  const bytes = Buffer.from(hex, 'hex');
  return (endianness() === 'LE' ? bytes.reverse() : bytes).join('.');
}

function ipv6Of(hex: string): string {
  return new SocketAddress({ family: 'ipv6', address: hex.replace(/.{4}(?!$)/g, '$&:') }).address;
}

export function resolverGrains(read: Read): Fields {
  const rows = rowsOf(read('/etc/resolv.conf').replace(/[#;].*/g, ''));
  const settings = (name: string): string[][] => rows.filter(([first]) => first === name).map((row) => row.slice(1));
  const nameservers = [...new Set(settings('nameserver').map(([address = '']) => address))].filter(
    (address) => isIPv4(address) || isIPv6(address),
  );
  return {
    dns: {
      nameservers,
      ip4_nameservers: nameservers.filter(isIPv4),
      ip6_nameservers: nameservers.filter(isIPv6),
      sortlist: settings('sortlist').flat(),
      domain: settings('domain').at(-1)?.[0] ?? '',
      search: settings('search').at(-1) ?? [],
      options: [...new Set(settings('options').flat())],
    },
  };
}
