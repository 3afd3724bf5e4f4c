// Matches minions by an IP address or a network.
import ipaddr from 'ipaddr.js';
import net from 'node:net';
import { BrineError } from '../data/errors/errors.ts';
import { type Dict, isList } from '../data/values/value.ts';

/** Gives a test of the `ipv4` or `ipv6` grain against an address, or a network with a prefix length or a netmask. */
export function subnetMatcher(target: string): (grains: Dict) => boolean {
  const [address = '', mask, ...surplus] = target.split('/');
  const family = net.isIP(address);
  if (family === 0 || surplus.length > 0) throw new BrineError('it is neither an IP address nor a network');
  const network = ipaddr.parse(address);
  const width = family === 4 ? 32 : 128;
  const length = mask === undefined ? width : prefixLength(mask, family);
  if (length === null || length > width) throw new BrineError(`'${mask}' is neither a prefix length nor a netmask`);
  const first = (family === 4 ? ipaddr.IPv4 : ipaddr.IPv6).networkAddressFromCIDR(`${address}/${length}`);
  if (!first.match(network, width))
    throw new BrineError(`it has host bits set; its network is ${first.toString()}/${length}`);
  return (grains) => {
    const own = grains.get(`ipv${family}`);
    return (isList(own) ? own : [own]).some(
      (each) =>
        typeof each === 'string' &&
        net.isIP(each) === family &&
        ipaddr.isValid(each) &&
        ipaddr.parse(each).match(network, length),
    );
  };
}

function prefixLength(mask: string, family: number): number | null {
  if (/^\d+$/.test(mask)) return Number(mask);
  return family === 4 && net.isIPv4(mask) ? ipaddr.IPv4.parse(mask).prefixLengthFromSubnetMask() : null;
}
