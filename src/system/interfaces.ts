// Reads the settings of the network interfaces, under the names and in the forms that Salt's events have. Node's own
// list will not do, because it leaves out every interface that is down.
import { readFile } from 'node:fs/promises';
import { BrineError, codeOf } from '../data/errors/errors.ts';
import { type Data, toValue, type Value } from '../data/values/value.ts';
import { runTool } from './process/tool.ts';

/** An interface as `ip -json address` describes it. */
interface Link {
  readonly ifindex: number;
  readonly ifname: string;
  readonly flags: readonly string[];
  readonly mtu: number;
  readonly operstate: string;
  readonly qdisc?: string;
  readonly txqlen?: number;
  readonly master?: string;
  readonly address?: string;
  readonly broadcast?: string;
  readonly promiscuity?: number;
  readonly num_tx_queues?: number;
  readonly num_rx_queues?: number;
  readonly linkinfo?: { readonly info_kind?: string };
  readonly addr_info?: readonly { readonly local?: string; readonly prefixlen?: number }[];
}

interface Neighbour {
  readonly dst: string;
  readonly dev: string;
}

interface Network {
  readonly links: readonly Link[];
  readonly neighbours: readonly Neighbour[];
}

/** The kernel's flags, from the lowest bit upwards. */
const FLAGS = `UP BROADCAST DEBUG LOOPBACK POINTOPOINT NOTRAILERS RUNNING NOARP PROMISC ALLMULTI MASTER SLAVE MULTICAST
PORTSEL AUTOMEDIA DYNAMIC LOWER_UP DORMANT ECHO`.split(/\s/);

function flagBits({ flags }: Link): number {
  // ip never prints RUNNING. It marks an interface that is up without it as NO-CARRIER.
  const isRunning = flags.includes('UP') && !flags.includes('NO-CARRIER');
  const names = isRunning ? [...flags, 'RUNNING'] : flags;
  return FLAGS.reduce((bits, name, bit) => (names.includes(name) ? bits + 2 ** bit : bits), 0);
}

/** Reads a number that ip leaves out, or gives only by name. */
async function kernelNumber({ ifname }: Link, file: string): Promise<number> {
  return Number(await readFile(`/sys/class/net/${ifname}/${file}`, 'utf8'));
}

const READERS = {
  address: (link) => link.address,
  broadcast: (link) => link.broadcast,
  carrier: (link) => Number(link.flags.includes('LOWER_UP')),
  carrier_changes: (link) => kernelNumber(link, 'carrier_changes'),
  flags: flagBits,
  group: (link) => kernelNumber(link, 'netdev_group'),
  ifi_type: (link) => kernelNumber(link, 'type'),
  ifname: (link) => link.ifname,
  index: (link) => link.ifindex,
  ipaddr: ({ addr_info = [] }) => addr_info.map(({ local, prefixlen }) => [local, prefixlen]),
  kind: (link) => link.linkinfo?.info_kind,
  linkmode: (link) => kernelNumber(link, 'link_mode'),
  mtu: (link) => link.mtu,
  neighbours: ({ ifname }, { neighbours }) => neighbours.flatMap(({ dev, dst }) => (dev === ifname ? dst : [])).sort(),
  num_rx_queues: (link) => link.num_rx_queues,
  num_tx_queues: (link) => link.num_tx_queues,
  operstate: (link) => link.operstate,
  ports: ({ ifname }, { links }) => links.filter(({ master }) => master === ifname).map(({ ifindex }) => ifindex),
  promiscuity: (link) => link.promiscuity,
  qdisc: (link) => link.qdisc,
  txqlen: (link) => link.txqlen ?? 0,
  // These three are the same for every interface. Salt takes them from the library with which it reads the rest.
  family: () => 0,
  ipdb_priority: () => 0,
  ipdb_scope: () => 'system',
} satisfies Record<string, (link: Link, network: Network) => Data | Promise<Data>>;

export type Attribute = keyof typeof READERS;
export const ATTRIBUTES = Object.keys(READERS) as Attribute[];
export type InterfaceSettings = ReadonlyMap<Attribute, Value>;

async function listWithIp<T>(words: readonly string[], signal: AbortSignal): Promise<T[]> {
  const { retcode, stdout, stderr } = await runTool(['ip', '-json', ...words], { signal });
  if (retcode !== 0 || !stdout.startsWith('['))
    throw new BrineError(`the interfaces cannot be listed. This needs ip of the package iproute2. ${stderr}`.trim());
  return JSON.parse(stdout) as T[];
}

async function settingsOf(link: Link, network: Network, wanted: readonly Attribute[]): Promise<InterfaceSettings> {
  const settings = new Map<Attribute, Value>();
  for (const attribute of wanted) settings.set(attribute, toValue(await READERS[attribute](link, network)));
  return settings;
}

/** Gives the `wanted` settings of each interface that `isWatched`. */
export async function readInterfaces(
  isWatched: (name: string) => boolean,
  wanted: readonly Attribute[],
  signal: AbortSignal,
): Promise<Map<string, InterfaceSettings>> {
  const links = await listWithIp<Link>(['-details', 'address'], signal);
  const neighbours = wanted.includes('neighbours') ? await listWithIp<Neighbour>(['neighbour'], signal) : [];
  const interfaces = new Map<string, InterfaceSettings>();
  for (const link of links.filter(({ ifname }) => isWatched(ifname))) {
    try {
      interfaces.set(link.ifname, await settingsOf(link, { links, neighbours }, wanted));
    } catch (error) {
      // An interface that has been removed since ip listed it is left out.
      if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'EINVAL') throw error;
      const remaining = await listWithIp<Link>(['link'], signal);
      if (remaining.some(({ ifindex }) => ifindex === link.ifindex)) throw error;
    }
  }
  return interfaces;
}
