import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Speed {
  kbitPerSecond: number;
  /** Each way. */
  delayMs: number;
}

/** A slow link passes on what it carries in this much time at once. */
const SLICE_MS = 50;

/**
 * One client's network path to some ports on loopback. Cut, it swallows everything and closes nothing. Slow, it takes in
 * what the buffers on the way hold, so a sender cannot tell from its socket how far its bytes have come.
 */
export class Link {
  /** The bytes that have crossed towards the server. */
  bytesUp = 0;
  readonly #servers: net.Server[] = [];
  readonly #sockets = new Set<net.Socket>();
  #isCut = false;
  #speed: Speed | undefined;

  /** Gives the port that leads to `port`. */
  async to(port: number): Promise<number> {
    const server = net.createServer((client) => {
      this.#keep(client);
      if (this.#isCut) return void client.resume();
      const upstream = this.#keep(net.connect(port, '127.0.0.1'));
      void this.#carry(client, upstream, (bytes) => (this.bytesUp += bytes));
      void this.#carry(upstream, client, () => {});
    });
    this.#servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return (server.address() as net.AddressInfo).port;
  }

  /** The connections of the moment stay half-open for good, as after a firewall has forgotten them. */
  cut(): void {
    this.#isCut = true;
    for (const socket of this.#sockets) socket.unref();
    this.#sockets.clear();
  }

  slow(speed: Speed): void {
    this.#speed = speed;
  }

  mend(): void {
    this.#isCut = false;
    this.#speed = undefined;
  }

  close(): void {
    for (const socket of this.#sockets) socket.destroy();
    for (const server of this.#servers) server.close();
  }

  async #carry(from: net.Socket, to: net.Socket, count: (bytes: number) => void): Promise<void> {
    let delivered: Promise<unknown> = Promise.resolve();
    /** Takes a step at the far end after the delay, and after all earlier steps. */
    const deliver = (step: () => void): void => {
      const arrival = this.#speed?.delayMs ? sleep(this.#speed.delayMs) : undefined;
      delivered = Promise.all([delivered, arrival]).then(() => this.#sockets.has(to) && step());
    };
    try {
      for await (const data of from.iterator({ destroyOnReturn: false })) {
        for (let at = 0; at < data.length;) {
          const bytesPerMs = this.#speed ? this.#speed.kbitPerSecond / 8 : Infinity;
          const slice = data.subarray(at, at + bytesPerMs * SLICE_MS);
          at += slice.length;
          if (this.#speed) await sleep(slice.length / bytesPerMs);
          count(slice.length);
          deliver(() => to.write(slice));
        }
      }
    } catch {
      // A reset ends the connection as a close does.
    }
    deliver(() => to.end());
  }

  #keep(socket: net.Socket): net.Socket {
    this.#sockets.add(socket);
    return socket
      .setNoDelay()
      .on('error', () => {})
      .on('close', () => this.#sockets.delete(socket));
  }
}
