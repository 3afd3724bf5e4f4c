import ipaddr from 'ipaddr.js';
import net from 'node:net';
import { BrineError } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { subnetMatcher } from '../../target/subnet.ts';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** These are the networks that Python's `is_private` covers. */
const PRIVATE = `0.0.0.0/8 10.0.0.0/8 127.0.0.0/8 169.254.0.0/16 172.16.0.0/12 192.0.0.0/29 192.0.0.170/31 192.0.2.0/24
  192.168.0.0/16 198.18.0.0/15 198.51.100.0/24 203.0.113.0/24 240.0.0.0/4
  ::/127 100::/64 2001::/23 2001:db8::/32 fc00::/7 fe80::/10`.split(/\s+/);

export function parseAddress(text: string): Address {
  if (net.isIP(text) === 0) throw new BrineError(`'${text}' is not an IP address`);
  return ipaddr.parse(text);
}

/** Parses an address with a prefix length, a netmask or neither. The address may have host bits set. */
function parseNetwork(cidr: string): [Address, number] {
  const [text = '', mask] = cidr.split(/\/(.*)/s);
  const address = parseAddress(text);
  const width = address.kind() === 'ipv4' ? 32 : 128;
  if (mask === undefined) return [address, width];
  const fromMask = width === 32 && net.isIPv4(mask) ? ipaddr.IPv4.parse(mask).prefixLengthFromSubnetMask() : null;
  const length = /^\d+$/.test(mask) ? Number(mask) : fromMask;
  if (length === null || length > width) throw new BrineError(`'${mask}' is neither a prefix length nor a netmask`);
  return [address, length];
}

export function networkOf(cidr: string): string {
  const [address, length] = parseNetwork(cidr);
  const family = address.kind() === 'ipv4' ? ipaddr.IPv4 : ipaddr.IPv6;
  return `${family.networkAddressFromCIDR(`${address.toString()}/${length}`).toString()}/${length}`;
}

export function isInSubnet(text: string, cidr: string): boolean {
  const [address, [network, length]] = [parseAddress(text), parseNetwork(cidr)];
  return address.kind() === network.kind() && address.match(network, length);
}

/** Salt's rule for `in_subnet` and `ip_in_subnet`: a network that is malformed, or has host bits set, holds nothing. */
export function isAnyInSubnet(addresses: readonly string[], cidr: string, log: Log): boolean {
  try {
    subnetMatcher(cidr);
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    log.error(`A network to test addresses against is invalid: ${error.message}`);
    return false;
  }
  return addresses.some((address) => isInSubnet(address, cidr));
}

export const isLoopback = (text: string): boolean => parseAddress(text).range() === 'loopback';

export function isPrivate(text: string): boolean {
  const plain = parseAddress(text).range() === 'ipv4Mapped' ? ipaddr.process(text).toString() : text;
  return PRIVATE.some((cidr) => isInSubnet(plain, cidr));
}
