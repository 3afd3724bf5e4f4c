// The filters for IP addresses, networks and MAC addresses.
import { BrineError } from '../../../../data/errors/errors.ts';
import { int, isDict, isList, type Value } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { LIMITS } from '../../limits/budget.ts';
import { defined } from '../../objects.ts';
import { asString, members, toRepr, truth } from '../../python/convert.ts';
import { callSalt } from '../../salt-call.ts';
import { type Address, contains, firstOf, isOfKind, parseAddress, showAddress, sizeOf, widthOf } from './addresses.ts';

/** Gives the addresses among `values` that have the version and every kind in `options`, with those of IPv4 first. */
function select(values: Value[], options: Value, version: Value): Address[] {
  const kinds = truth(options) ? asString(options).split(',') : [];
  return values
    .flatMap((value) => parseAddress(defined(value)) ?? [])
    .filter((address) => !truth(version) || address.version === version)
    .filter((address) => kinds.every((kind) => isOfKind(address, kind.trim())))
    .sort((a, b) => a.version - b.version);
}

/** Describes one address, or each of a list. Gives None for a single value that is no such address. */
function describe(value: Value, options: Value, version: Value, show: (address: Address) => Value): Value {
  if (isList(value)) return select(value, options, version).map(show);
  const [address] = typeof defined(value) === 'string' ? select([value], options, version) : [];
  return address ? show(address) : null;
}

const testing = (version: Value): Filter =>
  takes('options?', (value, options = null) => select([value], options, version).length > 0);
const picking = (version: Value): Filter =>
  takes('options?', (value, options = null) => describe(value, options, version, showAddress));

function describing(show: (address: Address) => Value): Filter {
  return takes('options? version?', (value, options = null, version = null) => {
    const described = describe(value, options, version, show);
    return truth(described) ? described : null;
  });
}

function hosts(network: Address): Value[] {
  const size = sizeOf(network);
  if (size > LIMITS.range)
    throw new BrineError(`${showAddress(network)} has more than the limit of ${LIMITS.range} hosts`);
  // The first address is the network's own and, in IPv4, the last is for broadcasts, unless there are only two.
  const before = size > 2n ? 1n : 0n;
  const after = size > 2n && network.version === 4 ? 1n : 0n;
  return Array.from({ length: Number(size - before - after) }, (_, index) =>
    showAddress({ version: network.version, number: firstOf(network) + before + BigInt(index), zone: '' }),
  );
}

function asAddress(value: Value): Address {
  const address = parseAddress(value);
  if (!address) throw new BrineError(`${toRepr(value)} is neither an IP address nor a network`);
  return address;
}

function byNetworks(values: Value, given: Value): Value {
  if (given === null) return values;
  const networks = members(given).map(asAddress);
  // As in Salt, an address is listed once for each network that has it.
  const inside = (list: Value): Value[] =>
    members(list).flatMap((text) => networks.filter((network) => contains(network, asAddress(text))).map(() => text));
  return isDict(values) ? new Map(Array.from(values, ([name, list]) => [name, inside(list)])) : inside(values);
}

function wrap(value: Value): Value {
  const address = parseAddress(value);
  return address?.version === 6 ? `[${showAddress(address)}]` : value;
}

function macBytes(value: Value): Value {
  const text = asString(value);
  const digits = text.length === 17 ? text.replaceAll(text.charAt(2), '') : text;
  if (!/^[\da-f]{12}$/i.test(digits)) throw new BrineError(`${toRepr(value)} is not a MAC address`);
  return Buffer.from(digits, 'hex');
}

export const NETWORK_FILTERS: Record<string, Filter> = {
  is_ip: testing(null),
  is_ipv4: testing(4),
  is_ipv6: testing(6),
  ipaddr: picking(null),
  ipv4: picking(4),
  ipv6: picking(6),
  ip_host: describing((address) => showAddress({ prefix: widthOf(address), ...address })),
  network_hosts: describing(hosts),
  network_size: describing((address) => int(sizeOf(address))),
  filter_by_networks: takes('networks', byNetworks),
  ipwrap: takes('', (value) => (isList(value) ? value.map(wrap) : wrap(value))),
  mac_str_to_bytes: takes('', macBytes),
  http_query: (url, { args, kwargs }, scope, name) =>
    callSalt(name, 'http.query', { args: [url, ...args], kwargs }, scope),
  dns_check: () => {
    throw new BrineError("The filter 'dns_check' is not supported");
  },
};
