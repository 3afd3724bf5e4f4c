// The grains for the machine's names, interfaces and addresses.
import { existsSync, readdirSync } from 'node:fs';
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';
import type { Dict, Fields } from '../data/values/value.ts';
import type { Read } from './read.ts';

/** The full name comes from the host name or /etc/hosts. DNS is not asked, since it may stall a minion's start. */
export function hostGrains(read: Read, hostname: string): Fields {
  const hosts = read('/etc/hosts')
    .split('\n')
    .map((line) => line.replace(/#.*/, '').trim().split(/\s+/));
  const linesOf = (name: string): string[][] => hosts.filter((line) => line.includes(name, 1));
  const names = linesOf(hostname).flatMap((line) => line.slice(1));
  const fqdn = [hostname, ...names].find((name) => name.includes('.') && !name.startsWith('localhost')) ?? hostname;
  const [host, ...domain] = fqdn.split('.');
  const addresses = [...new Set(linesOf(fqdn).map(([address = '']) => address))];
  return {
    localhost: hostname,
    nodename: hostname,
    fqdn,
    host,
    domain: domain.join('.'),
    fqdns: domain.length > 0 ? [fqdn] : [],
    fqdn_ip4: addresses.filter((address) => !address.includes(':')),
    fqdn_ip6: addresses.filter((address) => address.includes(':')),
  };
}

export function addressGrains(read: Read): Fields {
  const interfaces = listInterfaces();
  const addresses = (family: string, infos: NetworkInterfaceInfo[]): string[] =>
    infos.filter((info) => info.family === family).map((info) => info.address);
  const all = (family: string): string[] => [...new Set(addresses(family, [...interfaces.values()].flat()))];
  const byInterface = (...families: string[]): Dict =>
    new Map(Array.from(interfaces, ([name, infos]) => [name, families.flatMap((family) => addresses(family, infos))]));
  return {
    ipv4: inAddressOrder(all('IPv4')),
    ipv6: inAddressOrder(all('IPv6')),
    ip_interfaces: byInterface('IPv4', 'IPv6'),
    ip4_interfaces: byInterface('IPv4'),
    ip6_interfaces: byInterface('IPv6'),
    hwaddr_interfaces: new Map(
      Array.from(interfaces, ([name, infos]) => [name, infos[0]?.mac ?? read(`/sys/class/net/${name}/address`).trim()]),
    ),
  };
}

/** Node lists only the interfaces that are up and have an address. Salt lists all. */
function listInterfaces(): Map<string, NetworkInterfaceInfo[]> {
  const interfaces = new Map(Object.entries(networkInterfaces()).map(([name, infos]) => [name, infos ?? []]));
  const names = existsSync('/sys/class/net') ? readdirSync('/sys/class/net') : [];
  for (const name of names) {
    if (!interfaces.has(name) && existsSync(`/sys/class/net/${name}/ifindex`)) interfaces.set(name, []);
  }
  return interfaces;
}

/** Sorts addresses by their numbers. State trees rely on that order when they take `grains['ipv4'][0]`. */
export function inAddressOrder(addresses: string[]): string[] {
  const keyOf = (address: string): string => {
    const groups = address.split(/[.:]/).filter(Boolean).length;
    const full = address.replace('::', `:${'0:'.repeat(8 - groups)}`);
    return full
      .split(/[.:]/)
      .filter(Boolean)
      .map((group) => group.padStart(4, '0'))
      .join('');
  };
  return addresses.toSorted((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
}
