// IP addresses as Python's `ipaddress` reads, prints and classifies them.
import ipaddr from 'ipaddr.js';
import { isIP } from 'node:net';
import type { Value } from '../../../../data/values/value.ts';

export interface Address {
  version: 4 | 6;
  number: bigint;
  zone: string;
  /** The length of the network's prefix. A bare address has none. */
  prefix?: number;
}

export const widthOf = ({ version }: Address): number => (version === 4 ? 32 : 128);
export const sizeOf = (address: Address): bigint =>
  1n << BigInt(widthOf(address) - (address.prefix ?? widthOf(address)));
export const firstOf = (address: Address): bigint => address.number - (address.number % sizeOf(address));

export function contains(network: Address, address: Address): boolean {
  const offset = address.number - firstOf(network);
  return network.version === address.version && offset >= 0n && offset < sizeOf(network);
}

function numberOf(text: string): bigint {
  // ipaddr.js takes `::1.2.3.4` for `::ffff:1.2.3.4`, so a dotted tail is read separately.
  const [, start, tail] = /^(.*:)(\d+\.[\d.]+)$/.exec(text) ?? [];
  if (tail) return numberOf(`${start}0:0`) + numberOf(tail);
  return BigInt(`0x${Buffer.from(ipaddr.parse(text).toByteArray()).toString('hex')}`);
}

/** Reads a prefix length or, for IPv4, a netmask or its inverse. Gives NaN for anything else. */
function prefixOf(mask: string, version: number): number {
  if (/^\d+$/.test(mask)) return Number(mask);
  if (version !== 4 || isIP(mask) !== 4) return NaN;
  const bits = numberOf(mask).toString(2).padStart(32, '0');
  return (/^(1*)0*$/.exec(bits) ?? /^(0*)1*$/.exec(bits))?.[1]?.length ?? NaN;
}

export function parseAddress(value: Value): Address | undefined {
  if (typeof value === 'number' && Number.isInteger(value) && value >= 0)
    return { version: value < 2 ** 32 ? 4 : 6, number: BigInt(value), zone: '' };
  if (typeof value !== 'string') return undefined;
  const [text = '', mask, surplus] = value.split('/', 3);
  const version = isIP(text);
  if ((version !== 4 && version !== 6) || surplus !== undefined) return undefined;
  const [bare = '', zone] = text.split('%');
  const address: Address = { version, number: numberOf(bare), zone: zone ? `%${zone}` : '' };
  if (mask === undefined) return address;
  const prefix = prefixOf(mask, version);
  return prefix <= widthOf(address) ? { ...address, prefix } : undefined;
}

export function showAddress(address: Address): string {
  const bytes = Buffer.from(address.number.toString(16).padStart(widthOf(address) / 4, '0'), 'hex');
  const parsed = ipaddr.fromByteArray([...bytes]);
  const text = 'toRFC5952String' in parsed ? parsed.toRFC5952String() : parsed.toString();
  return text + address.zone + (address.prefix === undefined ? '' : `/${address.prefix}`);
}

function within(networks: string): (address: Address) => boolean {
  let parsed: Address[] | undefined;
  return (address) => {
    parsed ??= networks.split(' ').flatMap((text) => parseAddress(text) ?? []);
    return parsed.some((network) => contains(network, address));
  };
}

const isMapped = within('::ffff:0:0/96');
const inPrivateRange = within(
  '0.0.0.0/8 10.0.0.0/8 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/29 192.0.0.170/31 192.0.2.0/24 ' +
    '192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 240.0.0.0/4 ' +
    '::/127 100::/64 2001::/23 2001:db8::/32 fc00::/7 fe80::/10',
);
const isPrivate = (address: Address): boolean =>
  inPrivateRange(isMapped(address) ? { version: 4, number: address.number & 0xffffffffn, zone: '' } : address);

const KINDS: [names: string, holds: (address: Address) => boolean][] = [
  ['global public', (address) => !isPrivate(address)],
  ['private', isPrivate],
  ['link-local linklocal link_local ll', within('169.254.0.0/16 fe80::/10')],
  ['loopback lo', within('127.0.0.0/8 ::1')],
  ['multicast', within('224.0.0.0/4 ff00::/8')],
  ['reserved', within('240.0.0.0/4 ::/3 4000::/2 8000::/2 c000::/3 e000::/4 f000::/5 f800::/6 fe00::/9')],
  ['site-local site_local sl', within('fec0::/10')],
  ['unspecified', within('0.0.0.0 ::')],
];

/** Tells whether an address is of a kind such as `private`. As in Salt, an unknown word matches every address. */
export function isOfKind(address: Address, word: string): boolean {
  return KINDS.find(([names]) => names.split(' ').includes(word))?.[1](address) ?? true;
}
