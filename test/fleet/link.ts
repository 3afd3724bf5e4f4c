import { once } from 'node:events';
import net from 'node:net';

/** One client's network path to some ports on loopback. Cut, it swallows everything and closes nothing. */
export class Link {
  readonly #servers: net.Server[] = [];
  readonly #sockets = new Set<net.Socket>();
  #isCut = false;

  /** Gives the port that leads to `port`. */
  async to(port: number): Promise<number> {
    const server = net.createServer((client) => {
      this.#keep(client);
      if (this.#isCut) return void client.resume();
      const upstream = this.#keep(net.connect(port, '127.0.0.1'));
      for (const [from, to] of [
        [client, upstream],
        [upstream, client],
      ])
        from
          .setNoDelay()
          .pipe(to)
          .on('close', () => this.#sockets.has(from) && from.destroy());
    });
    this.#servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return (server.address() as net.AddressInfo).port;
  }

  /** The connections of the moment stay half-open for good, as after a firewall has forgotten them. */
  cut(): void {
    this.#isCut = true;
    for (const socket of this.#sockets) socket.unpipe().resume().unref();
    this.#sockets.clear();
  }

  mend(): void {
    this.#isCut = false;
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
    for (const server of this.#servers) server.close();
  }

  #keep(socket: net.Socket): net.Socket {
    this.#sockets.add(socket);
    return socket.on('error', () => {}).on('close', () => this.#sockets.delete(socket));
  }
}
