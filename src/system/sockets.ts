// The machine's TCP and UDP sockets, from /proc. systeminformation leaves out listening UDP sockets, and every socket's
// queues, owner and inode.
import { readdir, readlink } from 'node:fs/promises';
import { SocketAddress } from 'node:net';
import { endianness } from 'node:os';
import { codeOf } from '../data/errors/errors.ts';
import { readProcRows } from './proc.ts';
import { listProcesses, type ProcessEntry } from './process/table.ts';

export interface Endpoint {
  readonly address: string;
  /** It is 0 at the far end of a socket that is not connected. */
  readonly port: number;
}

export interface InternetSocket {
  readonly protocol: (typeof PROTOCOLS)[number];
  readonly local: Endpoint;
  readonly remote: Endpoint;
  readonly state: string;
  readonly receiveQueue: number;
  readonly sendQueue: number;
  readonly uid: number;
  readonly inode: string;
}

const PROTOCOLS = ['tcp', 'tcp6', 'udp', 'udp6'] as const;
/** The kernel numbers the states from 1, in this order. */
const STATES =
  'ESTABLISHED SYN_SENT SYN_RECV FIN_WAIT1 FIN_WAIT2 TIME_WAIT CLOSE CLOSE_WAIT LAST_ACK LISTEN CLOSING'.split(' ');

/** The kernel writes an address in hexadecimal, as 32-bit words in the machine's byte order. */
function endpointOf(written: string): Endpoint {
  const [digits = '', port = ''] = written.split(':');
  const bytes = Buffer.from(digits, 'hex');
  if (endianness() === 'LE') bytes.swap32();
  return { address: bytes.length === 4 ? bytes.join('.') : ipv6Text(bytes), port: parseInt(port, 16) };
}

function ipv6Text(bytes: Buffer): string {
  const groups = bytes.toString('hex').match(/.{4}/g) ?? [];
  return new SocketAddress({ address: groups.join(':'), family: 'ipv6' }).address;
}

function socketOf(protocol: InternetSocket['protocol'], row: string[]): InternetSocket {
  const [, local = '', remote = '', state = '', queues = '', , , uid, , inode = ''] = row;
  const [sendQueue = 0, receiveQueue = 0] = queues.split(':').map((digits) => parseInt(digits, 16));
  return {
    protocol,
    local: endpointOf(local),
    remote: endpointOf(remote),
    state: STATES[parseInt(state, 16) - 1] ?? 'UNKNOWN',
    receiveQueue,
    sendQueue,
    uid: Number(uid),
    inode,
  };
}

export async function listSockets(): Promise<InternetSocket[]> {
  const tables: InternetSocket[][] = [];
  for (const protocol of PROTOCOLS) {
    const rows = await readProcRows(`/proc/net/${protocol}`).catch((error: unknown) => {
      // A kernel without IPv6 has no tables for it.
      if (codeOf(error) === 'ENOENT' && protocol.endsWith('6')) return [];
      throw error;
    });
    tables.push(rows.slice(1).map((row) => socketOf(protocol, row)));
  }
  return tables.flat();
}

/** A process may end at any moment, and only root may look at the open files of other users. */
function ifHidden(error: unknown): undefined {
  if (!['ENOENT', 'ESRCH', 'EACCES', 'EPERM'].includes(codeOf(error) ?? '')) throw error;
  return undefined;
}

/** Maps the inode of each socket to the process with the lowest id that has it open, as far as this user may see. */
export async function socketOwners(signal: AbortSignal): Promise<Map<string, ProcessEntry>> {
  const owners = new Map<string, ProcessEntry>();
  for (const entry of await listProcesses()) {
    signal.throwIfAborted();
    const folder = `/proc/${entry.pid}/fd`;
    const descriptors = (await readdir(folder).catch(ifHidden)) ?? [];
    const targets = await Promise.all(descriptors.map((name) => readlink(`${folder}/${name}`).catch(ifHidden)));
    for (const target of targets) {
      const inode = /^socket:\[(\d+)\]$/.exec(target ?? '')?.[1];
      if (inode !== undefined && !owners.has(inode)) owners.set(inode, entry);
    }
  }
  return owners;
}
