import { define } from '../../execution/context.ts';
import { type Endpoint, listSockets, socketOwners } from '../../system/sockets.ts';

const endpointText = ({ address, port }: Endpoint): string => `${address}:${port === 0 ? '*' : port}`;

export const netstat = define({
  doc: `List the TCP and UDP sockets, each with its addresses, queues, user id and program.
The program is \`-\` if no process has the socket open, or if the minion's user may not look at that process.`,
  params: {},
  async run(_, { signal }) {
    const sockets = await listSockets();
    const owners = await socketOwners(signal);
    return sockets.map((socket) => {
      const owner = owners.get(socket.inode);
      // Every value is text, because Salt takes them from the output of netstat.
      return {
        proto: socket.protocol,
        'recv-q': String(socket.receiveQueue),
        'send-q': String(socket.sendQueue),
        'local-address': endpointText(socket.local),
        'remote-address': endpointText(socket.remote),
        state: socket.protocol.startsWith('tcp') ? socket.state : undefined,
        user: String(socket.uid),
        inode: socket.inode,
        program: owner ? `${owner.pid}/${owner.name}` : '-',
      };
    });
  },
});
