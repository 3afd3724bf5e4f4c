// The library's transport, with two changes: it trusts exactly one certificate, and it parses all that has arrived in
// one go.
import { type ConnectionOptions, deferred, type NatsConnection } from 'nats';
import { NatsConnectionImpl, setTransportFactory } from 'nats/lib/src/nats-base-client.js';
import { nodeResolveHost, NodeTransport } from 'nats/lib/src/node_transport.js';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import tls from 'node:tls';

/**
 * This context has no certificate authorities. Giving Node one makes it parse all its built-in roots, which takes 50
 * ms.
 */
let context: tls.SecureContext | undefined;

const derOf = (pem = ''): Buffer => Buffer.from(pem.replace(/-----[^-]*-----/g, ''), 'base64');

class PinnedTransport extends NodeTransport {
  /**
   * The handshake proves that the server holds the key of the certificate that it shows. Nothing is sent before this
   * ends.
   */
  override async tlsFirst({ hostname: host, port }: { hostname: string; port: number }): Promise<tls.TLSSocket> {
    context ??= tls.createSecureContext({ ca: [] });
    const socket = tls.connect({ host, port, secureContext: context, rejectUnauthorized: false }).setNoDelay(true);
    const late = Object.assign(new Error('TIMEOUT'), { code: 'TIMEOUT' });
    const timer = setTimeout(() => socket.destroy(late), this.options.timeout);
    try {
      await once(socket, 'secureConnect');
      if (socket.getPeerX509Certificate()?.raw.equals(derOf(this.options.tls?.ca))) return socket;
      throw Object.assign(new Error('it shows another certificate'), { code: 'CERT_NOT_PINNED' });
    } catch (error) {
      socket.on('error', () => undefined).destroy();
      throw error;
    } finally {
      clearTimeout(timer);
    }
  }

  /** The server writes in small pieces, and the parser is several times slower on a message that is cut in two. */
  override async *iterate(): AsyncIterableIterator<Uint8Array> {
    while (!this.done || this.yields.length > 0) {
      if (this.yields.length === 0) await this.signal;
      await nextTurn();
      this.signal = deferred();
      if (this.yields.length > 0) yield Buffer.concat(this.yields.splice(0));
    }
  }
}

/** Connects to a server that shows exactly the certificate in `options.tls.ca`. */
export function connectPinned(options: ConnectionOptions): Promise<NatsConnection> {
  setTransportFactory({ factory: () => new PinnedTransport(), dnsResolveFn: nodeResolveHost });
  return NatsConnectionImpl.connect(options);
}
